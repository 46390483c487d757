// Step 3: the depot, the hours and the costs, and the fleet.

import { choice, faultsAt, field, saveKeys, valueAt } from "../fields.js";
import { Finder } from "../finder.js";
import { faultLines, hint, needLink, panel, refusal, stepLink } from "../parts.js";
import { mapSlot, middleOfMap, showPlace } from "../pin_map.js";
import { h, typed } from "../view.js";
import { drivers, vehicles } from "./fleet.js";

export const title = "Settings";

const MARGINS = [
  [false, "None: plan for an average day"],
  [0.8, "On time 4 days in 5"],
  [0.9, "On time 9 days in 10"],
  [0.95, "On time 19 days in 20"],
];

const finder = new Finder("depot");

const isOwn = ({ part }) => part !== "sheet";

export function status({ needs, faults, config }) {
  if (needs.includes("depot")) return { text: "No depot yet" };
  if (faults.some(isOwn)) return { text: "Something is wrong", tone: "wrong" };
  return { text: `${config.settings.day.start} to ${config.settings.day.deadline}`, tone: "done" };
}

async function placeDepot([lat, lon], address = null) {
  const keys = { lat, lon, address, postcode: null, city: null };
  const answer = await saveKeys(
    "depot",
    Object.fromEntries(Object.entries(keys).map(([key, value]) => [`depot.${key}`, value])),
  );
  if (!answer.error) finder.clear();
}

function depot(day) {
  const middle = h(
    "button",
    { className: "link", onclick: () => placeDepot(middleOfMap()) },
    "put it in the map's middle",
  );
  const { file, place } = day.config.settings.roads ?? {};
  return panel(
    "Depot",
    day.needs.includes("depot") &&
      h(
        "p",
        { className: "doubt" },
        "Where do your vehicles load? Type the address, or click the map.",
      ),
    day.depot &&
      !valueAt("depot.address") &&
      h("p", {}, typed(valueAt("depot.name") || "The depot"), " is at the pin on the map."),
    finder.search(
      day.depot && !valueAt("depot.address") ? "Move it to an address" : "Address",
      valueAt("depot.address") ?? "",
      "depot",
    ),
    finder.choices(finder.options(day.depot), ({ point, name }) => placeDepot(point, name)),
    faultLines(faultsAt("depot")),
    refusal("streets"),
    day.depot ? hint("Or drag the pin to the gate.") : hint("Or ", middle, "."),
    hint(
      "Map: ",
      typed(place ?? file?.split(/[/\\]/).pop() ?? "as in the config"),
      " · ",
      h("a", { href: "#town" }, "change"),
    ),
  );
}

function hours() {
  const fields = [
    field("day.start", "The day starts at", "text"),
    field("day.deadline", "Last delivery by", "text"),
    choice("day.on_time", "Time to spare for traffic", MARGINS, valueAt("day.on_time") ?? false),
    field("times.delivery", "At each door", "minutes", { unit: "(min)" }),
    field("times.loading", "Loading", "minutes", { unit: "(min)" }),
    field("times.meeting", "For a hand-over", "minutes", { unit: "(min)" }),
  ];
  return panel("Hours", h("div", { className: "fields" }, fields), faultLines(faultsAt("day")));
}

function costs() {
  const fields = [
    field("costs.wage", "Wage for an hour", "number"),
    field("costs.per_hour", "Fuel and wear for an hour", "number"),
    field("costs.per_km", "For a kilometre", "number"),
    field("costs.per_vehicle", "A vehicle for the day", "number"),
    field("costs.currency", "Currency", "text", { placeholder: "€" }),
  ];
  return panel(
    "Costs",
    hint("For every vehicle that has no price of its own."),
    h("div", { className: "fields" }, fields),
  );
}

export function view(day) {
  if (day.needs.includes("map")) {
    return h(
      "div",
      { className: "column" },
      h("h1", {}, "Settings"),
      hint("The depot is set on a map."),
      needLink(day),
    );
  }
  const next = day.needs.includes("sheet")
    ? ["sheet", "Next: today's sheet"]
    : ["plan", "Next: plan"];
  const panels = [depot(day), drivers(day), hours(), vehicles(day), costs()];
  const shown = JSON.stringify(panels);
  // A fault without a field of its own on this page must still be seen.
  const others = day.faults.filter(
    (fault) => isOwn(fault) && !shown.includes(JSON.stringify(fault.text)),
  );
  return h(
    "div",
    { className: "beside-map wide" },
    h(
      "div",
      { className: "side" },
      h(
        "div",
        { className: "heading" },
        h("h1", {}, "Settings"),
        stepLink(...next, day.needs.includes("depot") ? "" : "primary"),
      ),
      hint("Each is saved as you leave it, and holds from now on."),
      faultLines(others),
      panels,
    ),
    mapSlot(),
  );
}

export function afterDrawing(day) {
  showPlace(day, {
    subject: "the depot",
    point: day.depot,
    options: finder.options(day.depot),
    isAsked: true,
    others: (day.rows ?? []).map(({ point }) => point).filter(Boolean),
    onPlace: placeDepot,
  });
}
