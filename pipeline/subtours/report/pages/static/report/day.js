// The day's data (see page_data.py), and the one choice that all views of the report show.
"use strict";

const day = JSON.parse(document.getElementById("day").textContent);

const doors = day.vehicles.flatMap(({ calls }) => calls.filter((call) => call.stop));
// Of a shipment, this is the delivery.
const doorOfItem = new Map();
const rowsOfItem = new Map();

function callAt([vehicle, position]) {
  return day.vehicles[vehicle].calls[position];
}

for (const [index, vehicle] of day.vehicles.entries()) {
  vehicle.index = index;
  for (const call of vehicle.calls) {
    Object.assign(call, { vehicle, handovers: [] });
    if (call.stop && !(call.isShipment && call.picksUp)) doorOfItem.set(call.items[0], call);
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
for (const { journey } of doors) {
  Object.assign(journey, { first: callAt(journey.first), last: callAt(journey.last) });
  journey.handovers = journey.handovers.map((number) => day.handovers[number]);
}
for (const hub of day.hubs) hub.calls = hub.calls.map(callAt);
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
  const { first, handovers, last } = door.journey;
  const between = handovers.flatMap((handover) =>
    [handover.given, handover.taken]
      .slice(0, handover.isMeeting ? 1 : 2)
      .map((call) => ({ call, handover })),
  );
  // After a re-plan, a journey may end where the parcels came aboard.
  const hasLeft = last !== first && last !== handovers.at(-1)?.taken;
  return [{ call: first }, ...between, ...(hasLeft ? [{ call: last }] : [])];
}

/** The vehicles that carry a door's parcels, in turn. */
function carriersOf(door) {
  return [...new Set(chainOf(door).map(({ call }) => call.vehicle))];
}

/** Where the chosen shipment starts, changes vehicle and ends. None unless a shipment is chosen. */
function shipmentPoints({ call, row }) {
  if (call?.isShipment) return chainOf(call).map((link) => link.call.point);
  return row?.pickup ? [row.pickup.point, row.point].filter(Boolean) : [];
}

function vehiclesAt(hub) {
  return hub?.calls.map((call) => call.vehicle) ?? [];
}

const choiceListeners = [];

function onChoice(listener) {
  choiceListeners.push(listener);
}

/**
 * Choose a vehicle, a call, a row, a hub or the hand-overs at one place; or nothing, to show all.
 * Listeners also get `forward`, the vehicles to bring forward. `onMap` says that the reader pointed
 * at it, so the map must not move.
 */
function choose(target = {}) {
  const { vehicle, row, hub, call = row?.door, handovers = call?.handovers ?? [] } = target;
  const others = [...handovers.flatMap((each) => each.vehicles), ...vehiclesAt(hub)];
  const forward = call?.stop ? carriersOf(call) : [vehicle, call?.vehicle, ...others];
  const choice = { ...target, call, handovers, forward: new Set(forward.filter(Boolean)) };
  for (const listener of choiceListeners) listener(choice);
}

/** Whether the choice leaves this vehicle in the background. */
function standsBack({ forward }, vehicle) {
  return forward.size > 0 && !forward.has(vehicle);
}

/** A chosen vehicle brings all its hand-overs forward, and a door those that its parcels pass. */
function isInChoice({ vehicle, call, hub, handovers }, handover) {
  if (call?.stop) return call.journey.handovers.includes(handover);
  if (hub) return hub.calls.includes(handover.given);
  return handovers.includes(handover) || handover.vehicles.includes(vehicle);
}

function handoverStandsBack(choice, handover) {
  return choice.forward.size > 0 && !isInChoice(choice, handover);
}
