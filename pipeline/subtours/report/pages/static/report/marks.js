// What stands on the map: the depot, rows that need a person, hand-overs, vehicles and stops.
"use strict";

const INK = "#17202b";
const WHITE = "#fff";
const LONGEST_NAME = 24;
const FATE_SIGNS = { carrier: "C", failed: "F", cancelled: "×" };
const manyBases = day.sites.filter((site) => site.isBase).length > 1;
const troubled = day.rows
  .filter((row) => row.status !== "ok")
  .flatMap((row) => troubledPoints(row).map((point) => ({ row, point })));
// A few must catch the eye. Many would hide the routes.
const TROUBLE = troubled.length > 20 ? { dot: 9, mostCrowding: 1.3 } : {};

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
  base: { fill: WHITE, edge: INK, ink: INK, dot: 8, mostCrowding: manyBases ? 1 : Infinity },
  review: { shape: "up", fill: "#f0b000", ink: INK, ...TROUBLE },
  left_out: { shape: "down", fill: "#b3261e", dot: 8, ...TROUBLE },
  failed: { shape: "down", fill: "#7a3e9d", dot: 8, ...TROUBLE },
  cancelled: { shape: "down", fill: "#c3cad4", ink: INK, dot: 8, ...TROUBLE },
  carrier: { shape: "down", fill: "#6f7c8c", dot: 8, ...TROUBLE },
  handover: { shape: "pointed", dot: 11, padding: 13, mostCrowding: 6 },
  vehicle: {
    height: day.vehicles.length > 20 ? 16 : 19,
    padding: 6,
    gap: day.vehicles.length > 40 ? 14 : 0,
  },
  parking: { height: 13, padding: 5, fontSize: 9.5, reach: [0], mostCrowding: 9 },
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

/** A shipment that is left out is marked at both ends, and one to review at the end in doubt. */
function troubledPoints(row) {
  const { pickup } = row;
  const ends = row.status === "left_out" ? [pickup, row] : [pickup?.status === "review" ? pickup : row];
  return ends.map((end) => end?.point).filter(Boolean);
}

/** A click on a mark chooses its `target`. `under` gives what a choice changes in it. */
function makeMark(kind, point, text, own = {}) {
  return {
    kind,
    place: projected(point),
    text,
    under: () => ({}),
    ...USUAL_LOOK,
    ...LOOKS[kind],
    ...own,
  };
}

/** For a mark that stands back when all of these vehicles do. */
function withVehicles(vehicles) {
  return (choice) => ({ faded: vehicles.every((vehicle) => standsBack(choice, vehicle)) });
}

/** The address that follows a name would only hide the map. */
function shortName(name) {
  const letters = [...name.split(", ")[0]];
  return letters.slice(0, LONGEST_NAME).join("") + (letters.length > LONGEST_NAME ? "…" : "");
}

/** One that nobody uses always stands back. */
function siteMark({ point, name, isBase, isDepot, users, hub }) {
  if (isDepot) return makeMark("depot", point, shortName(name));
  const under = withVehicles(users.map((index) => day.vehicles[index]));
  const target = hub === null ? undefined : { hub: day.hubs[hub] };
  return makeMark(isBase ? "base" : "site", point, shortName(name), { under, target });
}

function troubleMark({ row, point }) {
  return makeMark(row.fate, point, FATE_SIGNS[row.fate] ?? "!", { target: { row } });
}

function handoversByPlace() {
  const byPlace = new Map();
  for (const handover of day.handovers) {
    const key = handover.given.point.join();
    byPlace.set(key, [...(byPlace.get(key) ?? []), handover]);
  }
  return [...byPlace.values()];
}

/** One mark for all hand-overs at a place. Under a choice it names those that are part of it. */
function handoverMark(handovers) {
  const under = (choice) => {
    const shown = handovers.filter((handover) => !handoverStandsBack(choice, handover));
    if (!shown.length) return { faded: true };
    return { text: namesOf(shown), target: { handovers: shown } };
  };
  return makeMark("handover", handovers[0].given.point, "", { target: { handovers }, under });
}

/** At the far end of its work, where it is least likely to share the road. */
function vehicleMark(vehicle) {
  const doors = vehicle.calls.filter((call) => call.stop);
  const work = doors.length ? doors : vehicle.calls.filter((call) => call.items.length);
  const own = {
    fill: vehicle.colour,
    ink: vehicle.ink,
    target: { vehicle },
    under: withVehicles([vehicle]),
  };
  return makeMark("vehicle", work.at(day.collect ? 0 : -1).point, `${vehicle.number}`, own);
}

/** Where the vehicle stands while its driver walks the loops that follow this call. */
function parkingMark(call) {
  const { vehicle } = call;
  const own = { fill: vehicle.colour, ink: vehicle.ink, under: withVehicles([vehicle]) };
  return makeMark("parking", call.parked, "P", { ...own, target: { call } });
}

/** An arrowhead leads out of a shipment's pick-up, and into its delivery. */
function stopText({ stop, isShipment, picksUp }) {
  if (!isShipment) return `${stop}`;
  return picksUp ? `${stop}›` : `›${stop}`;
}

/** A chosen shipment leaves all other stops in the background, so that its two ends stand out. */
function underChoice(call) {
  return (choice) => ({
    faded: choice.call?.isShipment
      ? call.items[0] !== choice.call.items[0]
      : standsBack(choice, call.vehicle),
  });
}

function stopMark(call) {
  const own = {
    edge: call.vehicle.colour,
    kerb: projected(call.kerb),
    target: { call },
    under: underChoice(call),
    ...(call.picksUp && !day.collect && { fill: call.vehicle.colour, ink: call.vehicle.ink }),
  };
  return makeMark("stop", call.point, stopText(call), own);
}

/** Every mark, the most important first. */
function listMarks() {
  return [
    makeMark("depot", day.depot, shortName(day.depotName)),
    ...day.sites.filter((site) => !site.isBase).map(siteMark),
    ...troubled.map(troubleMark),
    ...handoversByPlace().map(handoverMark),
    ...day.vehicles.map(vehicleMark),
    ...day.sites.filter((site) => site.isBase).map(siteMark),
    ...day.vehicles.flatMap(({ calls }) => calls.filter((call) => call.parked)).map(parkingMark),
    ...doors.map(stopMark),
  ];
}
