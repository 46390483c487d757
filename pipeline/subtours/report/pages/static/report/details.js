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

/** Like "H3", or "H3 +2" for three. */
function namesOf([first, ...more]) {
  return first ? first.name + (more.length ? ` +${more.length}` : "") : "";
}

/** One step as a button: its sign and time, then `title` over a smaller `note`. */
function callLine(call, title, note, handovers = call.handovers) {
  let sign = element("span", { className: handovers.length ? "handover" : "" }, handovers[0]?.name);
  if (call.stop) sign = coloured("stop", call.vehicle, `${call.stop}`);
  const late = call.late && element("small", { className: "bad" }, "After the deadline");
  const parks = call.parked && "Parks here, and continues on foot";
  const notes = [note, call.approach, call.wait, parks, call.done].map((each) =>
    typed("small", each),
  );
  const text = element("span", {}, title, ...notes, late);
  const parts = [sign, element("time", {}, call.start), text];
  const button = element("button", { onclick: () => choose({ call, handovers }) }, parts);
  return element("li", { className: call.loop ? "on-foot" : "" }, button);
}

function stepLine(call) {
  if (call.stop) {
    const delivers = call.isShipment ? "Deliver " : "";
    const work = call.picksUp && !day.collect ? "Pick up " : delivers;
    return callLine(call, typed("span", call.where), work + labelsOf(call).join(", "));
  }
  return callLine(call, typed("b", call.headline), call.where);
}

function vehicleDetails(vehicle) {
  const badge = coloured("badge", vehicle, `${vehicle.number}`);
  const withTrips = (call, position, calls) => [
    vehicle.trips > 1 &&
      call.trip !== calls[position - 1]?.trip &&
      element("li", { className: "trip" }, `Trip ${call.trip} of ${vehicle.trips}`),
    call.startsLoop && element("li", { className: "loop" }, call.startsLoop.text),
    stepLine(call),
  ];
  const files = [
    element("a", { href: `drivers/${vehicle.key}.html` }, "Driver's page"),
    element("a", { href: `manifests/${vehicle.key}.csv` }, "Manifest"),
    element("a", { href: `gpx/${vehicle.key}.gpx` }, "GPX"),
  ];
  return [
    element("h3", { className: "named" }, badge, element("bdi", {}, vehicle.name)),
    element("p", { className: "files" }, files),
    element("ol", {}, vehicle.calls.slice(...vehicle.shown).flatMap(withTrips)),
  ];
}

function factList(facts) {
  return element("dl", {}, ...facts.map(([name, value]) => [typed("dt", name), typed("dd", value)]));
}

function cellOf(end, index) {
  return index === null ? ["Items", end.products] : [day.columns[index], end.extras[index]];
}

function isFilled([, value]) {
  return value;
}

/** What the driver sees at the door of a row, or at one end of a shipment. */
function doorFacts(end) {
  return [["Window", end.window], ...end.shown.map((index) => cellOf(end, index))];
}

function endFacts(title, end) {
  const facts = [["Address", end.address], ...doorFacts(end)].filter(isFilled);
  return facts.length ? [element("h4", {}, title), factList(facts)] : [];
}

/** First what the driver sees too. The sheet's other columns are folded away. */
function rowFacts(row) {
  const ends = row.pickup ? [row.pickup, row] : [row];
  const facts = [
    ["Row", [...new Set(ends.map((end) => end.number))].join(" and ")],
    ["Parcels", row.parcels !== 1 && `${row.parcels}`],
    ["Load", row.load],
    ...(row.pickup ? [] : doorFacts(row)),
  ];
  const isHidden = (index) => !ends.some((end) => end.shown.includes(index));
  const hidden = [...day.columns.keys()].filter(isHidden);
  const others = hidden.map((index) => cellOf(row, index)).filter(isFilled);
  const summary = element("summary", {}, `Other columns (${others.length})`);
  return [
    factList(facts.filter(isFilled)),
    row.reason && element("p", { className: "doubt typed" }, row.reason),
    ...(row.pickup ? [...endFacts("Pick-up", row.pickup), ...endFacts("Delivery", row)] : []),
    others.length > 0 && element("details", {}, summary, factList(others)),
  ];
}

function doorDetails(door, chosenRow) {
  const rows = chosenRow ? [chosenRow] : rowsOf(door);
  const step = ({ call, handover }) => {
    const title = [typed("b", call.vehicle.name), ` ${chainWords(call, handover)}`];
    return callLine(call, title, call.where, handover ? [handover] : []);
  };
  return [
    typed("h3", rows.map((row) => row.label).join(", ")),
    element("ol", { className: "chain" }, chainOf(door).map(step)),
    door.journey.ride && factList([["On board", door.journey.ride]]),
    ...rows.flatMap((row) => [rows.length > 1 && typed("h3", row.label), ...rowFacts(row)]),
  ];
}

const CHAIN_WORDS = {
  load: "loads it",
  pick_up: "picks it up",
  drop: "drops it",
  fetch: "fetches it",
  deliver: "delivers it",
  unload: "unloads it",
};

function chainWords(call, handover) {
  if (handover?.isMeeting) return `hands it to ${handover.taken.vehicle.name}`;
  return CHAIN_WORDS[call.action] + (call.loop ? ` on foot, in loop ${call.loop}` : "");
}

function idButtons(rows) {
  const id = (row) =>
    element("button", { className: "link typed", onclick: () => choose({ row }) }, row.label);
  return element("p", { className: "ids" }, rows.map(id));
}

function callDetails(call) {
  const title = typed("b", `${call.vehicle.name}: ${call.headline}`);
  return [element("ol", {}, callLine(call, title, call.where)), idButtons(rowsOf(call))];
}

function handoverWords({ vehicles }) {
  return vehicles.map((vehicle) => vehicle.name).join(" → ");
}

function handoverLine(handover) {
  const { given, taken, isMeeting } = handover;
  const parcels = rowsOf(handover).reduce((sum, row) => sum + row.parcels, 0);
  const amount = `${parcels} ${parcels === 1 ? "parcel" : "parcels"}`;
  const note = isMeeting ? amount : `${amount}, fetched ${taken.start}`;
  return callLine(given, typed("b", handoverWords(handover)), note, [handover]);
}

function handoverDetails(handovers) {
  return [
    typed("h3", handovers[0].given.where),
    element("ol", {}, handovers.map(handoverLine)),
    handovers.length === 1 && idButtons(rowsOf(handovers[0])),
  ];
}

function leftOutDetails(row) {
  const status = element("p", { className: ["left_out", "failed"].includes(row.fate) ? "bad" : "" }, fateOf(row));
  return [typed("h3", row.label), status, !row.pickup && typed("p", row.address), ...rowFacts(row)];
}

function hubDetails({ name, key, facts, calls }) {
  const line = (call) => callLine(call, typed("b", call.vehicle.name), call.headline);
  const handovers = day.handovers.filter(({ given }) => calls.includes(given));
  const staying = calls.filter((call) => !call.handovers.length);
  const list = element("a", { href: `drop-points/${key}.html` }, "List for its staff");
  return [
    typed("h3", name),
    element("p", { className: "files" }, calls.length ? list : "This plan does not use it."),
    factList(facts),
    element("ol", {}, [...handovers.map(handoverLine), ...staying.map(line)]),
  ];
}

function describe({ vehicle, call, row, hub, handovers }) {
  if (hub) return hubDetails(hub);
  if (call?.stop) return doorDetails(call, row);
  if (handovers.length) return handoverDetails(handovers);
  if (call) return callDetails(call);
  if (row) return leftOutDetails(row);
  return vehicle ? vehicleDetails(vehicle) : [];
}

onChoice((choice) => {
  // The button that was pressed may be about to go. The keyboard then carries on from the panel.
  if (details.contains(document.activeElement)) details.focus({ preventScroll: true });
  showDetails(describe(choice));
});
