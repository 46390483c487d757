// The quiet street background, drawn from the page's own data. Tiles, if any, cover it.
"use strict";

// By rank, from motorway to service road. `from` is the zoom at which a rank appears.
const STREET_STYLES = [
  { colour: "#cfcbc2", width: 3.4, from: 0 },
  { colour: "#d3d0c8", width: 2.6, from: 0 },
  { colour: "#dad7d0", width: 1.9, from: 9 },
  { colour: "#dfddd7", width: 1.3, from: 10.5 },
  { colour: "#e6e4df", width: 0.8, from: 13.5 },
];
const STREET_NAMES_FROM_ZOOM = 15;

function unpackStreets({ ranks, lengths, names, nameOf, line }) {
  const points = unpacked(line);
  const xs = new Float64Array(points.length);
  const ys = new Float64Array(points.length);
  const byRank = STREET_STYLES.map(() => []);
  let end = 0;
  lengths.forEach((length, index) => {
    const street = { start: end, end: (end += length), name: names[nameOf[index]] };
    let [left, top, right, bottom] = [Infinity, Infinity, -Infinity, -Infinity];
    for (let point = street.start; point < end; point++) {
      // Leaflet's own projection, written out because it allocates too much for this many points.
      const x = (xs[point] = 128 + (128 * points[point][1]) / 180);
      const sine = Math.sin((points[point][0] * Math.PI) / 180);
      const y = (ys[point] = 128 - (128 * Math.atanh(sine)) / Math.PI);
      left = Math.min(left, x);
      top = Math.min(top, y);
      right = Math.max(right, x);
      bottom = Math.max(bottom, y);
    }
    byRank[ranks[index]].push(Object.assign(street, { left, top, right, bottom }));
  });
  return { xs, ys, byRank };
}

const streets = unpackStreets(day.streets);

function streetsInView(rank, { origin, size, scale }) {
  const [left, top] = [origin.x / scale, origin.y / scale];
  const [right, bottom] = [left + size.x / scale, top + size.y / scale];
  return streets.byRank[rank].filter(
    (box) => box.right > left && box.left < right && box.bottom > top && box.top < bottom,
  );
}

function traceStreet(pen, { origin, scale }, { start, end }) {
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

/** Write a street's name along a stretch that is straight enough, if there is room. */
function nameStreet(pen, view, { start, end, name }, space) {
  const at = (point) => view.at({ x: streets.xs[point], y: streets.ys[point] });
  const middle = (start + end - 1) >> 1;
  const [from, to] = [at(middle), at(middle + 1)];
  const centre = { x: (from.x + to.x) / 2, y: (from.y + to.y) / 2 };
  const [first, last] = [at(start), at(end - 1)];
  const width = pen.measureText(name).width;
  if (!view.holds(centre) || Math.hypot(last.x - first.x, last.y - first.y) < width / 2) return false;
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

function paintStreets(pen, view) {
  const widening = Math.min(4, Math.max(0.55, 1.5 ** (view.zoom - 13.5)));
  const shown = STREET_STYLES.map(({ from }, rank) => (view.zoom < from ? [] : streetsInView(rank, view)));
  for (let rank = STREET_STYLES.length - 1; rank >= 0; rank--) {
    pen.strokeStyle = STREET_STYLES[rank].colour;
    pen.lineWidth = STREET_STYLES[rank].width * widening;
    pen.lineCap = pen.lineWidth > 2 ? "round" : "butt";
    // Stroked in batches, because the time for one path grows faster than its length.
    for (let first = 0; first < shown[rank].length; first += 200) {
      pen.beginPath();
      for (const street of shown[rank].slice(first, first + 200)) traceStreet(pen, view, street);
      pen.stroke();
    }
  }
  if (view.zoom < STREET_NAMES_FROM_ZOOM) return;
  Object.assign(pen, { font: `11px ${MAP_FONT}`, fillStyle: "#77736a", strokeStyle: "#f8f7f4", lineWidth: 3 });
  const [space, named] = [new Space(), new Set([""])];
  for (const street of shown.flat()) {
    if (!named.has(street.name) && nameStreet(pen, view, street, space)) named.add(street.name);
  }
}
