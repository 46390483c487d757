// All that stands on the routes: arrows, stops, hand-overs, the depot and rows that need a person.
// Every mark gets a small shape at its true place, and a label wherever one fits.
"use strict";

const INK = "#17202b";
const WARNINGS = { review: "#f0b000", left_out: "#b3261e" };
const ARROW_SPACING = 90;
// With less room than this for each stop, in square pixels, numbers would hide the routes.
const ROOM_FOR_A_NUMBER = 2600;

const AROUND = [[0, -1], [1, 0], [-1, 0], [0, 1], [0.8, -0.8], [-0.8, -0.8], [0.8, 0.8], [-0.8, 0.8]];

const SHAPES = {
  round: (pen, x, y, width, height) => pen.roundRect(x - width / 2, y - height / 2, width, height, height / 2),
  square: (pen, x, y, width, height) => pen.roundRect(x - width / 2, y - height / 2, width, height, height / 5),
  pointed(pen, x, y, width, height) {
    const [outer, inner, edge] = [width / 2, Math.max(0, width / 2 - 6), height / 2];
    polygon(pen, x, y, [[-outer, 0], [-inner, -edge], [inner, -edge], [outer, 0], [inner, edge], [-inner, edge]]);
  },
  review: (pen, x, y, size) => polygon(pen, x, y, [[0, -0.65 * size], [size / 2 + 1, 0.35 * size], [-size / 2 - 1, 0.35 * size]]),
  left_out: (pen, x, y, size) => SHAPES.review(pen, x, y, -size - 2),
};

function polygon(pen, x, y, corners) {
  for (const [right, down] of corners) pen.lineTo(x + right, y + down);
  pen.closePath();
}

/** Every mark, the most important first. `target` is what a click on it chooses. */
function listMarks() {
  const calls = day.vehicles.flatMap((vehicle) => vehicle.calls);
  const mark = (point, look) => ({ place: projected(point), edge: "#fff", ink: "#fff", ...look });
  return [
    ...day.landmarks.map(({ point, kind, name }) =>
      mark(point, kind === "depot"
        ? { text: "Depot", shape: "square", fill: INK, dot: 11, height: 20 }
        : { text: name.slice(0, 30), shape: "square", fill: "#fff", edge: INK, ink: INK, dot: 8, height: 17 })),
    ...day.rows.filter((row) => row.point && row.status !== "ok").map((row) =>
      mark(row.point, { text: "!", shape: row.status, fill: WARNINGS[row.status], ink: row.door ? INK : "#fff",
        dot: row.door ? 0 : 8, height: 18, target: { row } })),
    ...[...giverCalls.values()].map((call) =>
      mark(call.point, { text: call.handover, shape: "pointed", fill: INK, dot: 11, height: 17, target: { call },
        vehicles: [call.vehicle, day.vehicles[call.other]], isDetail: true })),
    ...day.vehicles.map((vehicle) =>
      mark(vehicle.calls.filter((call) => call.stop).at(day.collect ? 0 : -1).point, { text: `${vehicle.index + 1}`,
        shape: "square", fill: vehicle.colour, dot: 0, height: 19, target: { vehicle }, vehicles: [vehicle] })),
    ...calls.filter((call) => call.stop).map((call) =>
      mark(call.point, { text: `${call.stop}`, shape: "round", fill: "#fff", edge: call.vehicle.colour, ink: INK,
        dot: 5, height: 17, target: { call }, vehicles: [call.vehicle], isDetail: true, isStop: true })),
  ];
}

function paintShape(pen, mark, { x, y }, width, height) {
  pen.beginPath();
  SHAPES[mark.shape](pen, x, y, width, height);
  Object.assign(pen, { fillStyle: mark.fill, strokeStyle: mark.edge, lineWidth: mark.isStop && height > 8 ? 2 : 1.4 });
  pen.fill();
  pen.stroke();
}

function paintArrows(pen, view, vehicle, spacing) {
  Object.assign(pen, { fillStyle: vehicle.colour, strokeStyle: "#fff", lineWidth: 2 });
  let untilArrow = spacing / 2;
  let from = view.at(vehicle.path[0]);
  for (const point of vehicle.path) {
    const to = view.at(point);
    const length = Math.hypot(to.x - from.x, to.y - from.y);
    // Bends of a pixel or two say nothing about the direction.
    if (length < 5) continue;
    const [east, south] = [(to.x - from.x) / length, (to.y - from.y) / length];
    for (; untilArrow < length; untilArrow += spacing) {
      const tip = { x: from.x + east * untilArrow, y: from.y + south * untilArrow };
      if (!view.holds(tip)) continue;
      const corners = [[6, 0], [-4, 5], [-1.5, 0], [-4, -5]];
      pen.beginPath();
      polygon(pen, tip.x, tip.y, corners.map(([ahead, side]) => [ahead * east - side * south, ahead * south + side * east]));
      pen.stroke();
      pen.fill();
    }
    untilArrow -= length;
    from = to;
  }
}

/** Find room for a label: a stop's on its door if possible, any other beside its point. */
function placeLabel(pen, mark, at, space) {
  pen.font = `700 ${mark.isStop ? 10 : 11}px ${MAP_FONT}`;
  mark.width ??= Math.max(mark.height, pen.measureText(mark.text).width + (mark.isStop ? 5 : 12) * (mark.text.length > 1));
  for (const reach of mark.isStop ? [0, 5] : [8, 20]) {
    for (const [right, down] of reach ? AROUND : [[0, 0]]) {
      const centre = { x: at.x + right * (mark.width / 2 + reach), y: at.y + down * (mark.height / 2 + reach) };
      if (space.claim(centre, mark.width, mark.height)) return { mark, at, centre, font: pen.font };
    }
  }
  return null;
}

/** Paints the marks, and returns where each can be clicked, the uppermost first. */
function paintMarks(pen, view, marks, choice) {
  const visible = marks.map((mark) => ({ mark, at: view.at(mark.place) })).filter(({ at }) => view.holds(at));
  const isForward = ({ mark }) => !mark.vehicles?.every((vehicle) => isFaded(choice, vehicle));
  const forward = visible.filter(isForward);
  const stops = forward.filter(({ mark }) => mark.isStop);
  const crowding = (stops.length * ROOM_FOR_A_NUMBER) / (view.size.x * view.size.y);

  for (const vehicle of day.vehicles) {
    if (!isFaded(choice, vehicle)) paintArrows(pen, view, vehicle, ARROW_SPACING * Math.min(4, Math.max(1, crowding)));
  }
  const space = new Space();
  for (const shown of visible.toReversed()) {
    const { mark, at } = shown;
    const size = mark.isStop && crowding > 5 ? 3 : mark.dot;
    pen.globalAlpha = isForward(shown) ? 1 : 0.25;
    if (size) paintShape(pen, mark, at, size, size);
    if (size && !mark.isStop && isForward(shown)) space.claim(at, size, size);
  }
  pen.globalAlpha = 1;

  const wanted = forward.filter(({ mark }) => crowding <= (mark.isStop ? 0.6 : 3) || !mark.isDetail);
  const labels = wanted.map(({ mark, at }) => placeLabel(pen, mark, at, space)).filter(Boolean);
  for (const { mark, at, centre } of labels) {
    Object.assign(pen, { strokeStyle: mark.vehicles && mark.shape !== "pointed" ? mark.vehicles[0].colour : INK, lineWidth: 1 });
    pen.beginPath();
    polygon(pen, 0, 0, [[at.x, at.y], [centre.x, centre.y]]);
    pen.stroke();
  }
  for (const { mark, centre, font } of labels.toReversed()) {
    paintShape(pen, mark, centre, mark.width, mark.height);
    Object.assign(pen, { font, fillStyle: mark.ink });
    pen.fillText(mark.text, centre.x, centre.y + 0.5);
  }
  return [...labels.map(({ mark, centre }) => ({ mark, at: centre })), ...visible.filter(({ mark }) => mark.dot)]
    .filter(({ mark }) => mark.target)
    .map(({ mark, at }) => ({ target: mark.target, at: view.corner.add([at.x, at.y]) }));
}
