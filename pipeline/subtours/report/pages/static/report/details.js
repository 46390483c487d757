// The card on the map that spells out whatever is chosen.
"use strict";

const details = document.getElementById("details");

function showDetails(...children) {
  details.replaceChildren(...children.flat().filter(Boolean));
  details.scrollTop = 0;
}

function coloured(className, vehicle, text) {
  const made = element("span", { className }, text);
  made.style.setProperty("--colour", vehicle.colour);
  made.style.setProperty("--on-colour", vehicle.ink);
  return made;
}

/** One step as a button: its sign and time, then `title` over a smaller `note`. */
function callLine(call, title, note) {
  let sign = element("span", { className: call.handover ? "handover" : "" }, call.handover);
  if (call.stop) sign = coloured("stop", call.vehicle, `${call.stop}`);
  const late = call.late && element("small", { className: "bad" }, "After the deadline");
  const text = element("span", {}, title, typed("small", note), typed("small", call.wait), late);
  const parts = [sign, element("time", {}, call.start), text];
  return element("li", {}, element("button", { onclick: () => choose({ call }) }, parts));
}

function stepLine(call) {
  if (call.stop) return callLine(call, typed("span", call.where), labelsOf(call).join(", "));
  return callLine(call, typed("b", call.headline), call.where);
}

function vehicleDetails(vehicle) {
  const badge = coloured("badge", vehicle, `${vehicle.index + 1}`);
  const files = [
    element("a", { href: `drivers/${vehicle.key}.html` }, "Driver's page"),
    element("a", { href: `manifests/${vehicle.key}.csv` }, "Manifest"),
    element("a", { href: `gpx/${vehicle.key}.gpx` }, "GPX"),
  ];
  return [
    element("h3", { className: "named" }, badge, element("bdi", {}, vehicle.name)),
    element("p", { className: "files" }, files),
    element("ol", {}, vehicle.calls.map(stepLine)),
  ];
}

function rowFacts(row) {
  const facts = [
    ["Row", `${row.number}`],
    ["Parcels", row.parcels !== 1 && `${row.parcels}`],
    ["Load", row.load],
    ["Window", row.window],
    ...day.columns.map((column, index) => [column, row.extras[index]]),
  ];
  const terms = facts
    .filter(([, value]) => value)
    .map(([name, value]) => [typed("dt", name), typed("dd", value)]);
  return [
    element("dl", {}, ...terms),
    row.reason && element("p", { className: "doubt typed" }, row.reason),
  ];
}

function doorDetails(door, chosenRow) {
  const rows = chosenRow ? [chosenRow] : rowsOf(door);
  const title = (call) => [typed("b", call.vehicle.name), ` ${chainWords(call)}`];
  const step = (call) => callLine(call, title(call), call.where);
  return [
    typed("h3", rows.map((row) => row.label).join(", ")),
    element("ol", { className: "chain" }, chainOf(door).map(step)),
    ...rows.flatMap((row) => [rows.length > 1 && typed("h3", row.label), ...rowFacts(row)]),
  ];
}

function chainWords(call) {
  if (call.handover) return `hands it to ${day.vehicles[call.other].name}`;
  if (call.stop) return day.collect ? "picks it up" : "delivers it";
  return day.collect ? "unloads it" : "loads it";
}

function callDetails(call) {
  const id = (row) =>
    element("button", { className: "link typed", onclick: () => choose({ row }) }, row.label);
  const title = typed("b", `${call.vehicle.name}: ${call.headline}`);
  return [
    element("ol", {}, callLine(call, title, call.where)),
    element("p", { className: "ids" }, rowsOf(call).map(id)),
  ];
}

function leftOutDetails(row) {
  const status = element("p", { className: "bad" }, "Left out");
  return [typed("h3", row.label), status, typed("p", row.address), ...rowFacts(row)];
}

function describe({ vehicle, call, row }) {
  if (call) return call.stop ? doorDetails(call, row) : callDetails(call);
  if (row) return leftOutDetails(row);
  return vehicle ? vehicleDetails(vehicle) : [];
}

onChoice((choice) => {
  // The button that was pressed may be about to go. The keyboard then carries on from the panel.
  if (details.contains(document.activeElement)) details.focus({ preventScroll: true });
  showDetails(describe(choice));
});
