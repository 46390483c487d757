// Step 5: the plan in the report's map and timeline, and what the last edit has changed.

import { clock } from "../clock.js";
import { button, counted, hint, whyOutOfDate, refusal, stepLink, vehicleName } from "../parts.js";
import { edit } from "../edits.js";
import { cardOfReport, frameSlot, showLeftOut, showReport } from "../report_frame.js";
import { change, redraw, store } from "../store.js";
import { h, show, typed } from "../view.js";
import {
  lateOrderDialog,
  lateVehicleDialog,
  openDialog,
  shipmentDialog,
  vehicleDialog,
} from "./dialogs.js";
import { makePlan } from "./plan.js";
import { cardActions } from "./stop_actions.js";

export const title = "Adjust";

export function status({ plan }) {
  if (!plan) return { text: "No plan yet" };
  if (!plan.is_current) return { text: "Needs an update", tone: "unsure" };
  const missing = plan.rows_missing;
  const failed = Object.values(plan.rows).filter(({ state }) => state === "failed").length;
  if (failed && !missing) return { text: `${counted(failed, "row")} failed`, tone: "unsure" };
  return missing
    ? { text: `${counted(missing, "row")} left out`, tone: "unsure" }
    : {
        text: plan.summary.rows_left_out ? "Nothing is missing" : "All planned",
        tone: "done",
      };
}

function undo() {
  if (store.day.plan?.is_draft && !store.pending.size) change("undo", "undo");
}

function toolbar(day) {
  const isOff = !day.plan.is_current || store.pending.has("plan");
  return h(
    "div",
    { className: "toolbar" },
    button("add-order", "Add a late order", () => openDialog("late-order"), { isOff }),
    button("add-shipment", "Add a shipment", () => openDialog("shipment"), { isOff }),
    button("vehicle-out", "Take a vehicle out", () => openDialog("out-of-service"), {
      isOff: isOff && !day.has_begun,
    }),
    day.has_begun && button("vehicle-late", "A vehicle is late", () => openDialog("running-late")),
    button("improve", "Improve", () => makePlan({ afresh: false }), {
      isOff,
      title: "Search for a cheaper plan that keeps your pins",
    }),
    button("undo", "Undo", undo, {
      isOff: !day.plan.is_draft,
      title: day.plan.action && `Undo: ${day.plan.action}`,
    }),
    clock(day),
    stepLink(
      "publish",
      day.plan.is_draft ? "Next: publish" : "The drivers' pages",
      "primary last",
    ),
  );
}

function costChange({ cost, cost_change: difference }) {
  if (difference === null) return `It costs ${cost}.`;
  if (!/[1-9]/.test(difference)) return `It still costs ${cost}.`;
  const isSaving = difference.startsWith("-");
  return [
    "It now costs ",
    h("b", {}, cost),
    ", ",
    h(
      "b",
      { className: isSaving ? "good" : "more-expensive" },
      `${difference.replace("-", "")} ${isSaving ? "less" : "more"}`,
    ),
    ".",
  ];
}

function outcome({ plan }) {
  if (!plan.is_current) {
    return h(
      "div",
      { id: "outcome", className: "stale", role: "status" },
      h(
        "p",
        {},
        whyOutOfDate(plan),
        " ",
        button("update", "Update the plan", () => makePlan({ afresh: false }), {
          kind: "primary",
          isOff: store.pending.has("plan"),
        }),
      ),
    );
  }
  const line = ({ number, text }) =>
    h(
      "li",
      {},
      vehicleName(plan.vehicles.find((vehicle) => vehicle.number === number)),
      ": ",
      typed(text),
    );
  return h(
    "div",
    { id: "outcome", role: "status", tabIndex: plan.changes.length ? 0 : -1 },
    h(
      "p",
      {},
      plan.is_draft
        ? [
            h("b", {}, typed(plan.action)),
            plan.was_stopped ? " until you stopped. " : ". ",
            costChange(plan),
          ]
        : h("b", {}, "This is the published plan."),
      plan.rows_missing > 0 && [
        " ",
        h(
          "button",
          { className: "link bad", onclick: showLeftOut },
          `See why ${counted(plan.rows_missing, "row")} ${plan.rows_missing === 1 ? "is" : "are"} left out`,
        ),
      ],
    ),
    plan.remarks.map((text) => h("p", { className: "doubt typed" }, text)),
    plan.changes.length
      ? h("ul", {}, plan.changes.map(line))
      : hint("To move a stop, pin it or take it out, click it on the map or search for it."),
  );
}

function reports({ reports: all = [] }) {
  const line = ({ id, text }) =>
    h(
      "li",
      { key: id, className: "row" },
      typed(text),
      button(
        `withdraw-${id}`,
        "Take back",
        () => edit("withdraw", { action: "withdraw", report: id }),
        {
          isOff: store.pending.has("withdraw"),
          "aria-label": `Take back: ${text}`,
        },
      ),
    );
  return (
    all.length > 0 &&
    h(
      "details",
      { id: "reports" },
      h("summary", {}, counted(all.length, "report"), " on this day"),
      h("ul", { className: "place" }, all.toReversed().map(line)),
      refusal("withdraw"),
    )
  );
}

export function view(day) {
  if (!day.plan) {
    return h(
      "div",
      { className: "column" },
      h("h1", {}, "Adjust"),
      hint("There is no plan for this day yet."),
      h("div", { className: "row" }, stepLink("plan", "Make one", "primary")),
    );
  }
  return [
    toolbar(day),
    refusal("undo"),
    outcome(day),
    reports(day),
    frameSlot(),
    lateOrderDialog(day),
    shipmentDialog(day),
    vehicleDialog(day),
    lateVehicleDialog(day),
  ];
}

export function afterDrawing(day) {
  if (!day.plan) return;
  showReport(day, redraw);
  const report = cardOfReport();
  if (report) show(report.card, cardActions(day, report));
}
