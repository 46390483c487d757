// Finds a QR code in a picture, and reads its modules: the dark and light squares of its grid.
//
// A code has a finder pattern in three corners, and a smaller alignment pattern near the fourth.
// Those four points give the perspective. A wrong guess does no harm, as it fails the code's check.

import { decode, LARGEST_VERSION, sideOf } from "./qr_decoder.js";

const MOST_CANDIDATES = 9;
const MOST_TRIPLES = 4;

/** The text of a code in an `ImageData`, or null. */
export function readCode(image) {
  const isDark = thresholded(image);
  for (const corners of triples(finderPatterns(isDark, image))) {
    const [origin, right, down] = corners;
    const modules =
      (distance(origin, right) + distance(origin, down)) / 2 / moduleSize(isDark, corners);
    const guess = Math.round((modules + 7 - sideOf(0)) / 4);
    for (const version of [guess, guess - 1, guess + 1].filter(
      (v) => v >= 1 && v <= LARGEST_VERSION,
    )) {
      for (const toPicture of perspectives(isDark, corners, version)) {
        const text = decode(version, (x, y) => isDark(...toPicture(x + 0.5, y + 0.5)));
        if (text !== null) return text;
      }
    }
  }
  return null;
}

const distance = (one, other) => Math.hypot(one.x - other.x, one.y - other.y);

/** A pixel is dark if it is darker than its surroundings, so that shadows do not matter. */
function thresholded({ data, width, height }) {
  const stride = width + 1;
  const sums = new Uint32Array(stride * (height + 1));
  for (let y = 0; y < height; y++) {
    for (let x = 0, line = 0; x < width; x++) {
      line += data[4 * (y * width + x) + 1];
      sums[(y + 1) * stride + x + 1] = sums[y * stride + x + 1] + line;
    }
  }
  const reach = Math.max(width, height) >> 4;
  const dark = new Uint8Array(width * height);
  for (let y = 0; y < height; y++) {
    const top = Math.max(y - reach, 0);
    const bottom = Math.min(y + reach + 1, height);
    for (let x = 0; x < width; x++) {
      const left = Math.max(x - reach, 0);
      const right = Math.min(x + reach + 1, width);
      const sum =
        sums[bottom * stride + right] -
        sums[bottom * stride + left] -
        sums[top * stride + right] +
        sums[top * stride + left];
      dark[y * width + x] =
        data[4 * (y * width + x) + 1] * (bottom - top) * (right - left) < 0.9 * sum;
    }
  }
  return (x, y) =>
    x >= 0 && x < width && y >= 0 && y < height ? dark[(y | 0) * width + (x | 0)] : 0;
}

/** Any line through a finder pattern's centre is dark, light, dark, light, dark as 1:1:3:1:1. */
function isFinder(runs) {
  const unit = (runs[0] + runs[1] + runs[2] + runs[3] + runs[4]) / 7;
  return runs.every(
    (run, at) =>
      run > 0 && Math.abs(run - (at === 2 ? 3 : 1) * unit) < (at === 2 ? 1.1 : 0.7) * unit,
  );
}

/** The centre and width of a finder pattern along one direction through a point, or null. */
function across(isDark, { x, y }, dx, dy, limit) {
  const [ahead, behind] = [1, -1].map((sign) => {
    const runs = [0, 0, 0];
    for (let at = 0.5, run = 0; at < limit; at++) {
      if (isDark(x + sign * at * dx, y + sign * at * dy) === run % 2 && ++run === 3) break;
      runs[run]++;
    }
    return runs;
  });
  const runs = [behind[2], behind[1], behind[0] + ahead[0], ahead[1], ahead[2]];
  if (!isFinder(runs)) return null;
  const shift = (ahead[0] + ahead[1] - behind[0] - behind[1]) / 2;
  return { x: x + shift * dx, y: y + shift * dy, width: runs.reduce((sum, run) => sum + run) };
}

function finderPatterns(isDark, { width, height }) {
  const found = [];
  for (let y = 0; y < height; y++) {
    const runs = [0, 0, 0, 0, 0];
    for (let x = 1, start = 0; x <= width; x++) {
      if (isDark(x, y) === isDark(x - 1, y)) continue;
      runs.shift();
      runs.push(x - start);
      start = x;
      if (isDark(x, y) || !isFinder(runs)) continue;
      const seen = { x: x - runs[4] - runs[3] - runs[2] / 2, y: y + 0.5 };
      const upright = across(isDark, seen, 0, 1, 3 * runs[2]);
      const centre = upright && across(isDark, upright, 1, 0, 3 * runs[2]);
      if (!centre) continue;
      const known = found.find((each) => distance(each, centre) < centre.width / 3);
      if (!known) found.push({ ...centre, lines: 1 });
      else {
        known.lines++;
        for (const key of ["x", "y", "width"])
          known[key] += (centre[key] - known[key]) / known.lines;
      }
    }
  }
  return found.sort((one, other) => other.lines - one.lines).slice(0, MOST_CANDIDATES);
}

/** Top left, top right and bottom left corners, starting with those that are most like a square. */
function triples(patterns) {
  const found = [];
  for (const origin of patterns) {
    for (const right of patterns) {
      for (const down of patterns) {
        const [wide, high] = [distance(origin, right), distance(origin, down)];
        const area =
          (right.x - origin.x) * (down.y - origin.y) - (right.y - origin.y) * (down.x - origin.x);
        const ratios = [wide / high, right.width / origin.width, down.width / origin.width];
        const flaw =
          1 -
          area / (wide * high) +
          ratios.reduce((sum, each) => sum + Math.abs(Math.log(each)), 0);
        if (flaw < 1) found.push({ flaw, corners: [origin, right, down] });
      }
    }
  }
  return found
    .sort((one, other) => one.flaw - other.flaw)
    .slice(0, MOST_TRIPLES)
    .map((each) => each.corners);
}

/** Measured along the code's own edges, since a turned pattern is wider along the picture's. */
function moduleSize(isDark, [origin, right, down]) {
  const widths = [right, down].flatMap((end) => {
    const length = distance(origin, end);
    const direction = [(end.x - origin.x) / length, (end.y - origin.y) / length];
    return [origin, end].map(
      (each) => (across(isDark, each, ...direction, each.width) ?? each).width,
    );
  });
  return widths.reduce((sum, width) => sum + width) / widths.length / 7;
}

/** Guesses for the function from a place in the grid to its place in the picture. */
function* perspectives(isDark, [origin, right, down], version) {
  const span = sideOf(version) - 7;
  // The finder patterns' centres are at (0, 0), (1, 0) and (0, 1).
  const flat = (u, v) =>
    ["x", "y"].map(
      (key) => origin[key] + u * (right[key] - origin[key]) + v * (down[key] - origin[key]),
    );
  // Every perspective that keeps those three points is of this form. This one moves (t, t) to (p, q).
  const t = 1 - 3 / span;
  const through = (p, q) => {
    const scale = (1 - 2 * t) / (1 - p - q) / t;
    return (x, y) => {
      const [u, v] = [(x - 3.5) / span, (y - 3.5) / span];
      const [a, b] = [scale * p * u, scale * q * v];
      return flat(a / (a + b + 1 - u - v), b / (a + b + 1 - u - v));
    };
  };
  const places = [];
  for (let i = -16; i <= 16 && version > 1; i++) {
    for (let j = -16; j <= 16; j++) {
      const [p, q] = [t + i / 4 / span, t + j / 4 / span];
      let matches = 0;
      for (let cell = 0; cell < 25; cell++) {
        const [dx, dy] = [(cell % 5) - 2, Math.floor(cell / 5) - 2];
        const isRing = Math.max(Math.abs(dx), Math.abs(dy)) === 1;
        matches += isDark(...flat(p + dx / span, q + dy / span)) !== Number(isRing);
      }
      if (matches >= 22) places.push({ p, q, matches });
    }
  }
  const most = Math.max(...places.map((each) => each.matches));
  const best = places.filter((each) => each.matches === most);
  const mean = (key) => best.reduce((sum, each) => sum + each[key], 0) / best.length;
  if (best.length) yield through(mean("p"), mean("q"));
  // The smallest codes have no alignment pattern, and that of a larger one may be damaged.
  for (const i of [0, -0.5, 0.5])
    for (const j of [0, -0.5, 0.5]) yield through(t + i / span, t + j / span);
}
