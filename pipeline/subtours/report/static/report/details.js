// The panel beside the map, which spells out whatever is chosen.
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

function callLine(call, ...text) {
  let sign = element("span", { className: call.handover ? "handover" : "" }, call.handover);
  if (call.stop) sign = coloured("stop", call.vehicle, `${call.stop}`);
  const wait = call.wait && element("small", {}, call.wait);
  const late =
    call.late && element("small", {}, element("span", { className: "bad" }, "After the deadline"));
  const parts = [sign, element("time", {}, call.start), element("span", {}, text, wait, late)];
  return element("li", {}, element("button", { onclick: () => choose({ call }) }, parts));
}

function vehicleDetails(vehicle) {
  const badge = coloured("badge", vehicle, `${vehicle.index + 1}`);
  const file = (text, folder, ending) =>
    element("a", { href: `${folder}/${vehicle.key}.${ending}` }, text);
  const step = (call) =>
    call.stop
      ? callLine(
          call,
          typed("span", call.where),
          typed(
            "small",
            rowsOf(call)
              .map((row) => row.label)
              .join(", "),
          ),
        )
      : callLine(call, typed("b", call.headline), typed("small", call.where));
  return [
    element("h3", { className: "named" }, badge, element("bdi", {}, vehicle.name)),
    element(
      "p",
      { className: "files" },
      file("Driver's page", "drivers", "html"),
      file("Manifest", "manifests", "csv"),
      file("GPX", "gpx", "gpx"),
    ),
    element("ol", {}, vehicle.calls.map(step)),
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
  const step = (call) =>
    callLine(
      call,
      typed("b", call.vehicle.name),
      ` ${chainWords(call)}`,
      typed("small", call.where),
    );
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
  return [
    element(
      "ol",
      {},
      callLine(
        call,
        typed("b", `${call.vehicle.name}: ${call.headline}`),
        typed("small", call.where),
      ),
    ),
    element("p", { className: "ids" }, rowsOf(call).map(id)),
  ];
}

function describe({ vehicle, call, row }) {
  if (call) return call.stop ? doorDetails(call, row) : callDetails(call);
  if (row)
    return [
      typed("h3", row.label),
      element("p", { className: "bad" }, "Left out"),
      typed("p", row.address),
      ...rowFacts(row),
    ];
  return vehicle ? vehicleDetails(vehicle) : [];
}

onChoice((choice) => {
  // The button that was pressed may be about to go. The keyboard then carries on from the panel.
  if (details.contains(document.activeElement)) details.focus({ preventScroll: true });
  showDetails(describe(choice));
});
