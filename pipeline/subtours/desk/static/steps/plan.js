// Step 4: the search, with its progress.

import { clock } from "../clock.js";
import { field, saveKeys } from "../fields.js";
import {
  button,
  counted,
  dayFaults,
  focus,
  hint,
  needLink,
  progress,
  question,
  refusal,
  stepLink,
} from "../parts.js";
import { change, store } from "../store.js";
import { h, typed } from "../view.js";
import { leftOver } from "./left_over.js";

export const title = "Plan";

export function status({ plan }) {
  if (store.pending.has("plan")) return { text: "Planning…" };
  if (!plan) return { text: "Not yet" };
  if (!plan.is_current) return { text: "Out of date", tone: "unsure" };
  if (!plan.summary.vehicles) return { text: "No vehicle goes out", tone: "unsure" };
  return { text: `${counted(plan.summary.vehicles, "vehicle")}, ${plan.cost}`, tone: "done" };
}

export async function makePlan({ afresh, isSure = false }) {
  const isHere = () => location.hash === "#plan";
  const asked = change("plan", "plan", { afresh, ask_first: !isSure });
  if (isHere()) focus("planning");
  const { error } = await asked;
  if (error) location.hash = "plan";
  else if (isHere()) location.hash = "adjust";
}

function fleetEntry({ name, driver, count }) {
  return (
    driver || `${name || "Vehicles"}: ${count === null ? "as many as needed" : `up to ${count}`}`
  );
}

function facts({ rows, fleet, config }) {
  const open = rows.filter((row) => !row.is_taken_out && !row.is_not_due);
  const count = (wanted) => open.filter(({ status }) => status === wanted).length;
  const shipments = open.filter(({ ends, status }) => ends && status !== "left_out").length;
  const { day } = config.settings;
  const onDuty = fleet.filter(({ is_off_hours }) => !is_off_hours);
  const doubts = [
    count("review") && `${count("review")} of them unchecked`,
    count("left_out") && `${count("left_out")} more cannot be planned`,
  ].filter(Boolean);
  const line = (term, ...words) => [h("dt", {}, term), h("dd", {}, words)];
  return h(
    "dl",
    { className: "facts" },
    line(
      "To deliver",
      counted(open.length - count("left_out"), "row"),
      shipments > 0 && `, ${shipments} from door to door`,
      doubts.length > 0 && [" · ", h("a", { href: "#addresses" }, doubts.join(", "))],
    ),
    line(
      "Hours",
      `${day.start} to ${day.deadline}${day.deadline < day.start ? " the next day" : ""}`,
    ),
    line("Fleet", typed(onDuty.map(fleetEntry).join(" · ") || "Nobody works in these hours")),
  );
}

function remedy() {
  const { earliest_deadline: deadline, faults = [] } = store.refusals.get("plan") ?? {};
  const later = async () =>
    (await saveKeys("plan", { "day.deadline": deadline })).error || makePlan({ afresh: true });
  if (deadline)
    return h(
      "div",
      { className: "row" },
      button("later", `Move the deadline to ${deadline}, and plan`, later),
    );
  return (
    faults.some(({ key }) => key && key !== "at") &&
    h("div", { className: "row" }, stepLink("settings", "Go to the settings"))
  );
}

function starters({ plan }) {
  const afresh = () => makePlan({ afresh: true });
  if (!plan)
    return h(
      "div",
      { className: "row" },
      button("plan-day", "Plan the day", afresh, { kind: "primary large" }),
    );
  return [
    clock(store.day),
    h(
      "div",
      { className: "alternatives" },
      button(
        "plan-day",
        plan.is_current ? "Improve the plan" : "Update the plan",
        () => makePlan({ afresh: false }),
        { kind: "primary large" },
      ),
      hint("Stops stay with their vehicles, unless moving them clearly saves money."),
      button("plan-afresh", "Plan from scratch", afresh, { kind: "large" }),
      h(
        "p",
        { className: store.day.published ? "doubt" : "quiet" },
        "This keeps only your pins. It ignores that vehicles may have loaded, left or broken down.",
      ),
    ),
  ];
}

export function view(day) {
  const ask = question("plan", "Plan from scratch anyway", () =>
    makePlan({ afresh: true, isSure: true }),
  );
  const isPlanning = store.pending.has("plan") || store.working?.can_stop;
  return h(
    "div",
    { className: "column" },
    h(
      "div",
      { className: "heading" },
      h("h1", {}, "Plan"),
      day.plan && stepLink("adjust", "Look at the plan"),
    ),
    dayFaults(() => true),
    needLink(day),
    leftOver(day),
    day.rows &&
      h(
        "section",
        { id: "planning", tabIndex: -1, className: "panel padded" },
        facts(day),
        isPlanning ? progress() : [starters(day), refusal("plan"), ask, remedy()],
      ),
    day.rows &&
      h(
        "div",
        { className: "fields" },
        field("solver.time_limit", "Search for", "number", { unit: "(seconds)" }),
      ),
    day.rows &&
      hint(
        "A longer search may find a cheaper plan. Nothing reaches the drivers until you publish.",
      ),
  );
}
