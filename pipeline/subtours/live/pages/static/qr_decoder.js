// Turns the modules of a QR code (ISO/IEC 18004) into its text, and corrects their errors.
// It knows the sizes and encodings that our labels use.

// By version, and by level L, M, Q, H: the number of blocks, and the check bytes in each.
const BLOCKS = [
  [[1, 7], [1, 10], [1, 13], [1, 17]],
  [[1, 10], [1, 16], [1, 22], [1, 28]],
  [[1, 15], [1, 26], [2, 18], [2, 22]],
  [[1, 20], [2, 18], [2, 26], [4, 16]],
  [[1, 26], [2, 24], [4, 18], [4, 22]],
  [[2, 18], [4, 16], [4, 24], [4, 28]],
  [[2, 20], [4, 18], [6, 18], [5, 26]],
  [[2, 24], [4, 22], [6, 22], [6, 26]],
  [[2, 30], [5, 22], [8, 20], [8, 24]],
];
const MASKS = [
  (x, y) => (x + y) % 2,
  (x, y) => y % 2,
  (x) => x % 3,
  (x, y) => (x + y) % 3,
  (x, y) => (Math.floor(y / 2) + Math.floor(x / 3)) % 2,
  (x, y) => ((x * y) % 2) + ((x * y) % 3),
  (x, y) => (((x * y) % 2) + ((x * y) % 3)) % 2,
  (x, y) => (((x + y) % 2) + ((x * y) % 3)) % 2,
];
const LETTERS = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ $%*+-./:";

export const LARGEST_VERSION = BLOCKS.length;
export const sideOf = (version) => 17 + 4 * version;
const range = (length) => Array.from({ length }, (unused, at) => at);

/** `isDark(x, y)` is 1 or 0 for each module. The result is null unless the code's check holds. */
export function decode(version, isDark) {
  const format = formatOf(sideOf(version), isDark);
  if (format < 0) return null;
  const [count, checks] = BLOCKS[version - 1][(format >> 3) ^ 1];
  const bytes = codewords(version, (x, y) => isDark(x, y) ^ !MASKS[format & 7](x, y));
  // The blocks take turns. Where their lengths differ, the last ones have one more byte of data.
  const length = bytes.length - count * checks;
  const even = length - (length % count);
  const blocks = range(count).map(() => []);
  bytes.forEach((byte, at) => {
    const block =
      at < even ? at % count : at < length ? count - (length - at) : (at - length) % count;
    blocks[block].push(byte);
  });
  if (!blocks.every((block) => correct(block, checks))) return null;
  return textOf(blocks.flatMap((block) => block.slice(0, -checks)));
}

// The 15 bits that stand for each level and mask.
const FORMATS = range(32).map((format) => {
  let rest = format << 10;
  for (let bit = 14; bit >= 10; bit--) if (rest >> bit) rest ^= 0x537 << (bit - 10);
  return ((format << 10) | rest) ^ 0x5412;
});

/** A code states its format twice. Up to three wrong bits leave no doubt about it. */
function formatOf(side, isDark) {
  const first = [
    ...[0, 1, 2, 3, 4, 5, 7, 8].map((y) => isDark(8, y)),
    ...[7, 5, 4, 3, 2, 1, 0].map((x) => isDark(x, 8)),
  ];
  const second = range(15).map((at) =>
    at < 8 ? isDark(side - 1 - at, 8) : isDark(8, side - 15 + at),
  );
  const errors = FORMATS.map((bits) =>
    Math.min(
      ...[first, second].map((copy) => copy.filter((bit, at) => bit !== ((bits >> at) & 1)).length),
    ),
  );
  return Math.min(...errors) <= 3 ? errors.indexOf(Math.min(...errors)) : -1;
}

function isPattern(version, x, y) {
  const side = sideOf(version);
  const [low, high] = [Math.min(x, y), Math.max(x, y)];
  if (x === 6 || y === 6 || (low < 9 && (high < 9 || high >= side - 8))) return true;
  const isNear = (a, b) => Math.abs(low - a) <= 2 && Math.abs(high - b) <= 2;
  const [middle, last] = [(side - 1) / 2, side - 7];
  if (version > 1 && isNear(last, last)) return true;
  return (
    version >= 7 &&
    ((low < 6 && high >= side - 11) ||
      [
        [6, middle],
        [middle, middle],
        [middle, last],
      ].some((at) => isNear(...at)))
  );
}

/** The data runs up and down in columns of two modules, from the bottom right. */
function codewords(version, bitAt) {
  const side = sideOf(version);
  const bits = [];
  for (let right = side - 1, isUp = true; right > 0; right -= right === 8 ? 3 : 2, isUp = !isUp) {
    for (const step of range(side)) {
      const y = isUp ? side - 1 - step : step;
      for (const x of [right, right - 1]) if (!isPattern(version, x, y)) bits.push(bitAt(x, y));
    }
  }
  return range(bits.length >> 3).map((at) => numberOf(bits.slice(8 * at, 8 * at + 8)));
}

const numberOf = (bits) => bits.reduce((sum, bit) => 2 * sum + bit, 0);

// Arithmetic in the field of 256 elements, in which adding is exclusive or.
const POWERS = [1];
while (POWERS.length < 255) POWERS.push((POWERS.at(-1) << 1) ^ (POWERS.at(-1) & 128 ? 0x11d : 0));
const LOGS = range(256).map((value) => POWERS.indexOf(value));
const times = (a, b) => a && b && POWERS[(LOGS[a] + LOGS[b]) % 255];
const inverse = (a) => POWERS[(255 - LOGS[a]) % 255];
// A polynomial starts with its constant term.
const valueAt = (polynomial, x) => polynomial.reduceRight((sum, term) => times(sum, x) ^ term, 0);
const productTerm = (one, other, degree) =>
  one.reduce((sum, term, at) => sum ^ times(term, other[degree - at] ?? 0), 0);

/** Reed-Solomon decoding in place, by Berlekamp-Massey and Forney. False if too much is wrong. */
function correct(block, checks) {
  const syndromesNow = () => range(checks).map((at) => valueAt([...block].reverse(), POWERS[at]));
  const syndromes = syndromesNow();
  let [locator, previous, errors] = [[1], [1], 0];
  for (const at of range(checks)) {
    const discrepancy = productTerm(locator, syndromes, at);
    previous = [0, ...previous];
    if (!discrepancy) continue;
    const next = range(checks + 1).map(
      (k) => (locator[k] ?? 0) ^ times(discrepancy, previous[k] ?? 0),
    );
    if (2 * errors <= at)
      [previous, errors] = [
        locator.map((term) => times(term, inverse(discrepancy))),
        at + 1 - errors,
      ];
    locator = next;
  }
  // Two check bytes are kept back, so that noise is not "corrected" into a text.
  if (2 * errors > checks - 2) return false;
  const evaluator = range(checks).map((degree) => productTerm(locator, syndromes, degree));
  const derivative = locator.slice(1).map((term, at) => (at % 2 ? 0 : term));
  for (const at of range(block.length)) {
    const place = POWERS[block.length - 1 - at];
    const root = inverse(place);
    if (valueAt(locator, root)) continue;
    block[at] ^= times(
      times(place, valueAt(evaluator, root)),
      inverse(valueAt(derivative, root) || 1),
    );
  }
  return !syndromesNow().some(Boolean);
}

function textOf(bytes) {
  const bits = bytes.flatMap((byte) => range(8).map((at) => (byte >> (7 - at)) & 1));
  const take = (count) => numberOf(bits.splice(0, count));
  let text = "";
  for (let mode = take(4); mode; mode = take(4)) {
    if (mode === 1) {
      for (let left = take(10); left > 0; left -= 3) {
        const digits = Math.min(left, 3);
        text += `${take(3 * digits + 1)}`.padStart(digits, "0");
      }
    } else if (mode === 2) {
      for (let left = take(9); left > 0; left -= 2) {
        const value = take(left > 1 ? 11 : 6);
        text += (left > 1 ? LETTERS[Math.floor(value / 45)] : "") + LETTERS[value % 45];
      }
    } else if (mode === 4)
      text += new TextDecoder().decode(Uint8Array.from(range(take(8)), () => take(8)));
    else if (mode === 7)
      take(8); // It names the character set, and ours is always UTF-8.
    else return null;
  }
  return text;
}
