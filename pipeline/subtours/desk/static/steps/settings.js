// Step 3: the depot, the hours, the costs, the fleet and the hubs.

import { choice, faultsAt, field, hasUnsaved, valueAt } from "../fields.js";
import { mapSlot } from "../map.js";
import { faultLines, hint, needLink, panel, stepLink } from "../parts.js";
import { h } from "../view.js";
import { drivers, vehicles } from "./fleet.js";
import { hubs } from "./hubs.js";
import { depot, hasUnsavedPlace, showChosenPlace } from "./places.js";

export const title = "Settings";

const MARGINS = [
  [false, "None: plan for an average day"],
  [0.8, "On time 4 days in 5"],
  [0.9, "On time 9 days in 10"],
  [0.95, "On time 19 days in 20"],
];

const WORK = [
  [false, "Only those who are needed"],
  [true, "Every driver who is ticked"],
];
const SPLITTING = [
  [false, "Is left out"],
  [true, "Is split into whole parcels"],
];

const isOwn = ({ part }) => part !== "sheet";

export function status({ needs, faults, config, places = [], fleet = [] }) {
  if (needs.includes("map")) return { text: "No map yet" };
  if (needs.includes("depot")) return { text: "No depot yet" };
  if (faults.some(isOwn)) return { text: "Something is wrong", tone: "wrong" };
  if (hasUnsaved() || hasUnsavedPlace()) return { text: "Unsaved changes", tone: "unsure" };
  if (fleet.length && fleet.every(({ is_off_hours }) => is_off_hours))
    return { text: "No driver on duty", tone: "wrong" };
  if (places.some(({ doubt }) => doubt)) return { text: "A place to check", tone: "unsure" };
  const { start, deadline } = config.settings.day;
  return { text: `${start} to ${deadline}${endsNextDay() ? " next day" : ""}`, tone: "done" };
}

function endsNextDay() {
  return valueAt("day.deadline") < valueAt("day.start");
}

function hours() {
  const fields = [
    field("day.start", "The day starts at", "text"),
    field("day.deadline", "Last delivery by", "text", { unit: endsNextDay() && "(the next day)" }),
    choice("day.on_time", "Margin for delays", MARGINS, valueAt("day.on_time") ?? false),
    field("times.delivery", "Service time at a stop", "minutes", { unit: "(min)" }),
    field("times.pickup", "Service time at a pick-up", "minutes", {
      unit: "(min)",
      placeholder: "As at a stop",
    }),
    field("times.max_ride", "Longest time on board", "minutes", {
      unit: "(min)",
      placeholder: "No limit for shipments",
    }),
    field("times.loading", "Loading time", "minutes", { unit: "(min)" }),
    field("times.meeting", "Time for a hand-over", "minutes", { unit: "(min)" }),
    field("fleet.notice", "Notice for an extra driver", "minutes", { unit: "(min)" }),
  ];
  return panel(
    "Hours",
    h("div", { className: "fields" }, fields),
    endsNextDay() &&
      h(
        "p",
        { className: "doubt" },
        "The last delivery is on the day after the start, so this is a night shift.",
      ),
    faultLines(faultsAt("day")),
  );
}

function rules(day) {
  const fields = [
    choice("fleet.work_for_all", "Which drivers get work", WORK),
    choice("fleet.split_orders", "An order that no vehicle can hold", SPLITTING),
  ];
  return panel(
    "Rules",
    h("div", { className: "fields" }, fields),
    valueAt("fleet.work_for_all") &&
      !day.drivers.some(({ available }) => available) &&
      h("p", { className: "doubt" }, "Only named drivers are sure to get work. Add them above."),
  );
}

function costs() {
  const fields = [
    field("costs.wage", "Wage for an hour", "number"),
    field("costs.per_hour", "Fuel and wear for an hour", "number"),
    field("costs.per_km", "Cost for a kilometre", "number"),
    field("costs.per_vehicle", "A vehicle for the day", "number"),
    field("costs.currency", "Currency", "text", { placeholder: "€" }),
  ];
  return panel(
    "Costs",
    hint("These apply to every vehicle that has no prices of its own."),
    h("div", { className: "fields" }, fields),
  );
}

/** The field that has the fault may be far down the page. */
function linkToFault() {
  const onclick = () => document.querySelector("main .fault").scrollIntoView({ block: "center" });
  const link = h("button", { className: "link", onclick }, "Show it");
  return h("p", { className: "doubt" }, "A setting below cannot be used. ", link);
}

export function view(day) {
  if (day.needs.includes("map")) {
    return h(
      "div",
      { className: "column" },
      h("h1", {}, "Settings"),
      hint("The settings need a map, to place the depot on."),
      needLink(day),
    );
  }
  const next = day.needs.includes("sheet") ? ["sheet", "Next: the spreadsheet"] : ["plan", "Next: plan"];
  const panels = [depot(day), drivers(day), hours(), vehicles(day), hubs(day), rules(day), costs()];
  const shown = JSON.stringify(panels);
  // A fault without a field of its own on this page must still be seen.
  const others = day.faults.filter(
    (fault) => isOwn(fault) && !shown.includes(JSON.stringify(fault.page_text)),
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
      hint("A setting is saved when you leave its field. It applies to all dates."),
      faultLines(others),
      day.faults.filter(isOwn).length > others.length && linkToFault(),
      panels,
    ),
    mapSlot(),
  );
}

export const afterDrawing = showChosenPlace;
