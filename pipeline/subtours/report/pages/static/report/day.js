// The day's data (see page_data.py), and the one choice that all views of the report show.
"use strict";

const day = JSON.parse(document.getElementById("day").textContent);

const doorOfItem = new Map();
const rowsOfItem = new Map();
const giverCalls = new Map();

for (const [index, vehicle] of day.vehicles.entries()) {
  vehicle.index = index;
  for (const call of vehicle.calls) {
    call.vehicle = vehicle;
    if (call.stop) doorOfItem.set(call.items[0], call);
    if (call.gives) giverCalls.set(call.handover, call);
  }
}
for (const row of day.rows) {
  row.door = row.status === "left_out" ? undefined : doorOfItem.get(row.item);
  if (!row.door) continue;
  if (!rowsOfItem.has(row.item)) rowsOfItem.set(row.item, []);
  rowsOfItem.get(row.item).push(row);
}

function rowsOf(call) {
  return call.items.flatMap((item) => rowsOfItem.get(item));
}

function labelsOf(call) {
  return rowsOf(call).map((row) => row.label);
}

/** The calls at which a door's parcels come aboard, change hands and leave, in order of time. */
function chainOf(door) {
  const chain = [door];
  for (let vehicle = door.vehicle; vehicle;) {
    const trunk = vehicle.calls[vehicle.trunk];
    chain.push(giverCalls.get(trunk.handover) ?? trunk);
    vehicle = day.vehicles[trunk.other];
  }
  return day.collect ? chain : chain.reverse();
}

/** The vehicles that carry a door's parcels, in turn. */
function carriersOf(door) {
  return [
    ...new Set(
      chainOf(door)
        .map((call) => call.vehicle)
        .concat(door.vehicle),
    ),
  ];
}

/** Calls `visit(lat, lon, index)` for each point of a line that is stored as steps. */
function forEachPoint(steps, visit) {
  for (let index = 0, lat = 0, lon = 0; 2 * index < steps.length; index++) {
    lat += steps[2 * index];
    lon += steps[2 * index + 1];
    visit(lat / day.stepsPerDegree, lon / day.stepsPerDegree, index);
  }
}

/** Builds an element. Strings become text nodes, so users' text is never read as markup. */
function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.flat().filter(Boolean));
  return made;
}

function typed(tag, text) {
  return text && element(tag, { className: "typed" }, text);
}

const choiceListeners = [];

function onChoice(listener) {
  choiceListeners.push(listener);
}

/**
 * Choose a vehicle, a call or a row; or nothing, to show all. Listeners also get `forward`, the
 * vehicles to bring forward. `onMap` says that the reader pointed at it, so the map must not move.
 */
function choose({ vehicle, row, call = row?.door, onMap = false } = {}) {
  let forward = vehicle ? [vehicle] : [];
  if (call?.stop) forward = carriersOf(call);
  else if (call) forward = [call.vehicle, day.vehicles[call.other]].filter(Boolean);
  const choice = { vehicle, row, call, onMap, forward: new Set(forward) };
  for (const listener of choiceListeners) listener(choice);
}

/** Whether a vehicle or a meeting stands back. A single chosen vehicle shows all its meetings. */
function isFaded({ forward }, ...vehicles) {
  const chosen = vehicles.filter((vehicle) => forward.has(vehicle));
  return chosen.length < Math.min(forward.size, vehicles.length);
}
