// The quiet street background, drawn from the page's own data. Tiles, if any, cover it.
"use strict";

// By rank, from motorway to service road. `from` is the zoom at which a rank appears.
const STREET_STYLES = [
  { colour: "#cfcbc2", width: 3.4, from: 0 },
  { colour: "#d3d0c8", width: 2.6, from: 0 },
  { colour: "#dad7d0", width: 1.9, from: 9 },
  { colour: "#dfddd7", width: 1.3, from: 11.5 },
  { colour: "#e6e4df", width: 0.8, from: 13.5 },
];
const STREET_NAMES_FROM_ZOOM = 15;

function unpackStreets({ lengths, ranks, names, nameOf, line }) {
  const xs = new Float64Array(line.length / 2);
  const ys = new Float64Array(line.length / 2);
  // Leaflet's own projection, written out because it allocates too much for this many points.
  forEachPoint(line, (lat, lon, point) => {
    xs[point] = 128 + (128 * lon) / 180;
    ys[point] = 128 - (128 * Math.atanh(Math.sin((lat * Math.PI) / 180))) / Math.PI;
  });
  const byRank = STREET_STYLES.map(() => []);
  let end = 0;
  lengths.forEach((length, index) => {
    const start = end;
    end += length;
    const street = {
      start,
      end,
      name: names[nameOf[index]],
      left: 256,
      top: 256,
      right: 0,
      bottom: 0,
    };
    for (let point = start; point < end; point++) {
      street.left = Math.min(street.left, xs[point]);
      street.top = Math.min(street.top, ys[point]);
      street.right = Math.max(street.right, xs[point]);
      street.bottom = Math.max(street.bottom, ys[point]);
    }
    byRank[ranks[index]].push(street);
  });
  return { xs, ys, byRank };
}

function streetsInView(streets, rank, { origin, size, scale }) {
  const [left, top] = [origin.x / scale, origin.y / scale];
  const [right, bottom] = [left + size.x / scale, top + size.y / scale];
  return streets.byRank[rank].filter(
    (box) => box.right > left && box.left < right && box.bottom > top && box.top < bottom,
  );
}

function traceStreet(streets, pen, { origin, scale }, { start, end }) {
  let [lastX, lastY] = [0, 0];
  for (let point = start; point < end; point++) {
    const x = streets.xs[point] * scale - origin.x;
    const y = streets.ys[point] * scale - origin.y;
    if (point === start) pen.moveTo(x, y);
    else if (point === end - 1 || Math.abs(x - lastX) + Math.abs(y - lastY) > 2) pen.lineTo(x, y);
    else continue;
    lastX = x;
    lastY = y;
  }
}

/** Write a street's name along the middle of its part in view, if that is long enough and free. */
function nameStreet(streets, pen, view, { start, end, name }, space) {
  const at = (_, offset) =>
    view.at({ x: streets.xs[start + offset], y: streets.ys[start + offset] });
  const points = Array.from({ length: end - start }, at).filter(view.holds);
  if (points.length < 2) return false;
  const [first, last] = [points[0], points.at(-1)];
  const width = pen.measureText(name).width;
  if (Math.hypot(last.x - first.x, last.y - first.y) < width / 2.5) return false;
  const [from, to] = points.slice((points.length - 2) >> 1);
  const centre = { x: (from.x + to.x) / 2, y: (from.y + to.y) / 2 };
  const angle = Math.atan((to.y - from.y) / (to.x - from.x)) || 0;
  const [across, down] = [Math.cos(angle) * width, Math.abs(Math.sin(angle)) * width];
  if (!space.claim(centre, across + 14, down + 14)) return false;
  pen.save();
  pen.translate(centre.x, centre.y);
  pen.rotate(angle);
  pen.strokeText(name, 0, -9);
  pen.fillText(name, 0, -9);
  pen.restore();
  return true;
}

function paintStreets(streets, pen, view) {
  const widening = Math.min(4, Math.max(0.55, 1.5 ** (view.zoom - 13.5)));
  const shown = STREET_STYLES.map(({ from }, rank) =>
    view.zoom < from ? [] : streetsInView(streets, rank, view),
  );
  for (let rank = STREET_STYLES.length - 1; rank >= 0; rank--) {
    pen.strokeStyle = STREET_STYLES[rank].colour;
    pen.lineWidth = STREET_STYLES[rank].width * widening;
    pen.lineCap = pen.lineWidth > 2 ? "round" : "butt";
    // Stroked in batches, because the time for one path grows faster than its length.
    for (let first = 0; first < shown[rank].length; first += 200) {
      pen.beginPath();
      const batch = shown[rank].slice(first, first + 200);
      for (const street of batch) traceStreet(streets, pen, view, street);
      pen.stroke();
    }
  }
  if (view.zoom < STREET_NAMES_FROM_ZOOM) return;
  Object.assign(pen, {
    font: `11px ${MAP_FONT}`,
    fillStyle: "#77736a",
    strokeStyle: "#f8f7f4",
    lineWidth: 3,
  });
  const [space, named] = [new Space(), new Set([""])];
  const extent = ({ left, top, right, bottom }) => Math.hypot(right - left, bottom - top);
  for (const street of shown.flat().sort((one, other) => extent(other) - extent(one))) {
    if (named.has(street.name)) continue;
    if (nameStreet(streets, pen, view, street, space)) named.add(street.name);
  }
}

/** `streets` are unpacked. */
function addStreets(streets) {
  return new CanvasLayer("streets", 150, (pen, view) => paintStreets(streets, pen, view)).addTo(
    map,
  );
}
