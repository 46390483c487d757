// What stands on the map: the depot, rows that need a person, hand-overs, vehicles and stops.
"use strict";

const INK = "#17202b";
const WHITE = "#fff";
const LONGEST_NAME = 30;

// `dot` is the size of the shape at a mark's true place. Its label is `height` high, has `padding`
// around its text, and stands at one of the distances in `reach`. Among crowded stops it keeps a
// `gap` to other labels; beyond `mostCrowding` it would hide the routes, and waits for a zoom.
const USUAL_LOOK = {
  shape: "square",
  fill: INK,
  edge: WHITE,
  ink: WHITE,
  dot: 0,
  height: 18,
  padding: 10,
  gap: 0,
  fontSize: 11,
  reach: [9, 20],
  mostCrowding: Infinity,
};
const LOOKS = {
  depot: { dot: 11, height: 20 },
  site: { fill: WHITE, edge: INK, ink: INK, dot: 8 },
  review: { shape: "up", fill: "#f0b000", ink: INK },
  left_out: { shape: "down", fill: "#b3261e", dot: 8 },
  handover: { shape: "pointed", dot: 11, padding: 13, mostCrowding: 6 },
  vehicle: {
    height: day.vehicles.length > 20 ? 16 : 19,
    padding: 6,
    gap: day.vehicles.length > 40 ? 14 : 0,
  },
  stop: {
    shape: "round",
    fill: WHITE,
    ink: INK,
    dot: 5,
    height: 15,
    padding: 4,
    fontSize: 9.5,
    reach: [0, 3, 9, 16],
    mostCrowding: 2.9,
  },
};

/** A click on a mark chooses its `target`. It stands back when its `vehicles` do. */
function makeMark(kind, point, text, own = {}) {
  return {
    kind,
    place: projected(point),
    text,
    vehicles: [],
    ...USUAL_LOOK,
    ...LOOKS[kind],
    ...own,
  };
}

function handoverMark(call) {
  const vehicles = [call.vehicle, day.vehicles[call.other]];
  return makeMark("handover", call.point, call.handover, { target: { call }, vehicles });
}

/** At the far end of its route, where it is least likely to share the road. */
function vehicleMark(vehicle) {
  const { point } = vehicle.calls.filter((call) => call.stop).at(day.collect ? 0 : -1);
  const own = { fill: vehicle.colour, ink: vehicle.ink, target: { vehicle }, vehicles: [vehicle] };
  return makeMark("vehicle", point, `${vehicle.index + 1}`, own);
}

function stopMark(call) {
  const own = {
    edge: call.vehicle.colour,
    kerb: projected(call.kerb),
    target: { call },
    vehicles: [call.vehicle],
  };
  return makeMark("stop", call.point, `${call.stop}`, own);
}

/** Every mark, the most important first. */
function listMarks() {
  const troubled = day.rows.filter((row) => row.point && row.status !== "ok");
  return [
    makeMark("depot", day.depot, "Depot"),
    ...day.sites.map(({ point, name }) => makeMark("site", point, name.slice(0, LONGEST_NAME))),
    ...troubled.map((row) => makeMark(row.status, row.point, "!", { target: { row } })),
    ...[...giverCalls.values()].map(handoverMark),
    ...day.vehicles.map(vehicleMark),
    ...[...doorOfItem.values()].map(stopMark),
  ];
}
