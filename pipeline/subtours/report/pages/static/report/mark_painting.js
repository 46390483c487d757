// Paints the marks and the routes' arrows, with a label wherever there is room for one.
"use strict";

const ARROW_SPACING = 70;
const ARROW_ROOM = 30;
const CROWDING_SQUARE = 40;

// Where a label may stand, as steps to the right and down, in order of preference.
const BESIDE = [
  [0, -1],
  [1, 0],
  [-1, 0],
  [0, 1],
  [0.8, -0.8],
  [-0.8, -0.8],
  [0.8, 0.8],
  [-0.8, 0.8],
];

/** The number of stops in a square, on average over the squares that have any. */
function crowdingOf(stops) {
  const square = ({ at }) =>
    [at.x, at.y].map((pixels) => Math.floor(pixels / CROWDING_SQUARE)).join();
  return stops.length / Math.max(1, new Set(stops.map(square)).size);
}

function paintArrows(pen, view, vehicle, spacing, space) {
  let untilArrow = spacing / 2;
  let from = view.at(vehicle.path[0]);
  for (const point of vehicle.path) {
    const to = view.at(point);
    const length = Math.hypot(to.x - from.x, to.y - from.y);
    // Bends of a pixel or two say nothing about the direction.
    if (length < 5) continue;
    const heading = { x: (to.x - from.x) / length, y: (to.y - from.y) / length };
    for (; untilArrow < length; untilArrow += spacing) {
      const at = { x: from.x + heading.x * untilArrow, y: from.y + heading.y * untilArrow };
      if (view.holds(at) && space.claim(at, ARROW_ROOM, ARROW_ROOM))
        paintArrow(pen, at, heading, vehicle.colour);
    }
    untilArrow -= length;
    from = to;
  }
}

/** Dashed arrows from the chosen shipment's pick-up, by way of its hand-overs, to its delivery. */
function paintShipment(pen, view, choice) {
  const points = shipmentPoints(choice).map((point) => view.at(projected(point)));
  for (const [index, to] of points.slice(1).entries()) {
    const from = points[index];
    const length = Math.hypot(to.x - from.x, to.y - from.y);
    paintLink(pen, from, to, INK, [6, 4]);
    if (length < ARROW_ROOM) continue;
    const heading = { x: (to.x - from.x) / length, y: (to.y - from.y) / length };
    paintArrow(pen, { x: (from.x + to.x) / 2, y: (from.y + to.y) / 2 }, heading, INK);
  }
}

function setFont(pen, mark) {
  pen.font = `700 ${mark.fontSize}px ${MAP_FONT}`;
}

/** The centre of a free spot for the mark's label, if there is one. */
function placeLabel(pen, mark, at, space, gap) {
  setFont(pen, mark);
  mark.width = Math.max(mark.height, pen.measureText(mark.text).width + mark.padding);
  for (const reach of gap ? [0] : mark.reach) {
    for (const [right, down] of reach ? BESIDE : [[0, 0]]) {
      const x = at.x + right * (mark.width / 2 + reach);
      const y = at.y + down * (mark.height / 2 + reach);
      if (space.claim({ x, y }, mark.width + gap, mark.height + gap)) return { x, y };
    }
  }
}

/** Paints the labels that fit, and returns them. */
function paintLabels(pen, marks, crowding) {
  const wanted = marks.filter(({ mark }) => crowding <= mark.mostCrowding);
  const gapOf = (mark) => (crowding > LOOKS.stop.mostCrowding ? mark.gap : 0);
  const space = new Space();
  for (const { mark, at } of wanted) {
    if (mark.kind !== "stop" && mark.dot) space.claim(at, mark.dot, mark.dot);
  }
  const labels = wanted
    .map(({ mark, at }) => ({
      mark,
      anchor: at,
      at: placeLabel(pen, mark, at, space, gapOf(mark)),
    }))
    .filter(({ at }) => at);
  for (const { mark, anchor, at } of labels) {
    paintLink(pen, anchor, at, mark.fill === WHITE ? mark.edge : mark.fill);
  }
  for (const { mark, at } of [...labels].reverse()) {
    paintShape(pen, mark, at, mark.width, mark.height);
    setFont(pen, mark);
    pen.fillStyle = mark.ink;
    pen.fillText(mark.text, at.x, at.y + 0.5);
  }
  return labels;
}

/** Returns what can be clicked and where, the uppermost first. */
function paintMarks(pen, view, marks, choice) {
  const visible = marks
    .map((mark) => ({ mark, at: view.at(mark.place) }))
    .filter(({ at }) => view.holds(at))
    .map(({ mark, at }) => ({ mark: { ...mark, ...mark.under(choice) }, at }));
  const forward = visible.filter(({ mark }) => !mark.faded);
  const stops = forward.filter(({ mark }) => mark.kind === "stop");
  const crowding = choice.forward.size ? 1 : crowdingOf(stops);

  const [spacing, space] = [
    ARROW_SPACING * (crowding > LOOKS.stop.mostCrowding ? 2 : 1),
    new Space(),
  ];
  for (const vehicle of day.vehicles) {
    if (!standsBack(choice, vehicle)) paintArrows(pen, view, vehicle, spacing, space);
  }
  for (const { mark, at } of stops) paintLink(pen, at, view.at(mark.kerb), mark.edge, [2, 2]);
  paintShipment(pen, view, choice);

  const dots = visible.filter(({ mark }) => mark.dot);
  for (const { mark, at } of [...dots].reverse()) {
    const isCrowded = crowding > 2 * Math.max(mark.mostCrowding, LOOKS.stop.mostCrowding);
    const size = isCrowded ? 0.6 * mark.dot : mark.dot;
    pen.globalAlpha = mark.faded ? 0.25 : 1;
    paintShape(pen, mark, at, size, size);
  }
  pen.globalAlpha = 1;

  const labels = paintLabels(pen, forward, crowding);
  return [...labels, ...dots]
    .filter(({ mark }) => mark.target)
    .map(({ mark, at }) => ({ target: mark.target, at: view.corner.add([at.x, at.y]) }));
}
