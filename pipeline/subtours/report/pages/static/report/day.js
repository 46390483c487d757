// The day's data (see page_data.py), and the one choice that all views of the report show.
"use strict";

const day = JSON.parse(document.getElementById("day").textContent);

const doorOfItem = new Map();
const rowsOfItem = new Map();

function callAt([vehicle, position]) {
  return day.vehicles[vehicle].calls[position];
}

for (const [index, vehicle] of day.vehicles.entries()) {
  vehicle.index = index;
  for (const call of vehicle.calls) {
    Object.assign(call, { vehicle, handovers: [] });
    if (call.stop) doorOfItem.set(call.items[0], call);
  }
  for (const loop of vehicle.loops) {
    vehicle.calls[loop.first].startsLoop = loop;
    if (!vehicle.calls[loop.first - 1].loop) vehicle.calls[loop.first - 1].parked = loop.parked;
  }
}
for (const handover of day.handovers) {
  Object.assign(handover, { given: callAt(handover.given), taken: callAt(handover.taken) });
  handover.vehicles = [handover.given.vehicle, handover.taken.vehicle];
  for (const call of [handover.given, handover.taken]) call.handovers.push(handover);
}
for (const row of day.rows) {
  row.door = row.status === "left_out" ? undefined : doorOfItem.get(row.item);
  if (row.item === undefined) continue;
  if (!rowsOfItem.has(row.item)) rowsOfItem.set(row.item, []);
  rowsOfItem.get(row.item).push(row);
}

/** Of a call or a hand-over. */
function rowsOf({ items }) {
  return items.flatMap((item) => rowsOfItem.get(item));
}

/** Of a row that no vehicle serves. */
function fateOf(row) {
  return day.fates[row.fate];
}

function labelsOf(call) {
  return rowsOf(call).map((row) => row.label);
}

/** Each call at which a door's parcels come aboard, change hands or leave, in order of time. */
function chainOf(door) {
  const [atDepot, numbers] = door.journey;
  const between = numbers
    .map((number) => day.handovers[number])
    .flatMap((handover) =>
      [handover.given, handover.taken]
        .slice(0, handover.isMeeting ? 1 : 2)
        .map((call) => ({ call, handover })),
    );
  const [first, last] = door.picksUp ? [door, callAt(atDepot)] : [callAt(atDepot), door];
  return [{ call: first }, ...between, { call: last }];
}

/** The vehicles that carry a door's parcels, in turn. */
function carriersOf(door) {
  return [...new Set(chainOf(door).map(({ call }) => call.vehicle))];
}

const choiceListeners = [];

function onChoice(listener) {
  choiceListeners.push(listener);
}

/**
 * Choose a vehicle, a call, a row or the hand-overs at one place; or nothing, to show all. Listeners
 * also get `forward`, the vehicles to bring forward. `onMap` says that the reader pointed at it, so
 * the map must not move.
 */
function choose({ vehicle, row, call = row?.door, handovers = call?.handovers ?? [], onMap } = {}) {
  const forward = call?.stop
    ? carriersOf(call)
    : [vehicle, call?.vehicle, ...handovers.flatMap((handover) => handover.vehicles)];
  const choice = { vehicle, row, call, handovers, onMap, forward: new Set(forward.filter(Boolean)) };
  for (const listener of choiceListeners) listener(choice);
}

/** Whether the choice leaves this vehicle in the background. */
function standsBack({ forward }, vehicle) {
  return forward.size > 0 && !forward.has(vehicle);
}

/** A chosen vehicle brings all its hand-overs forward, and a door those that its parcels pass. */
function isInChoice({ vehicle, call, handovers }, handover) {
  if (call?.stop) return call.journey[1].some((number) => day.handovers[number] === handover);
  return handovers.includes(handover) || handover.vehicles.includes(vehicle);
}

function handoverStandsBack(choice, handover) {
  return choice.forward.size > 0 && !isInChoice(choice, handover);
}
