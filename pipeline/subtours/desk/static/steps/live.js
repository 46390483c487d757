// Step 7: the day as the drivers report it.

import { attention, attentionItems, proposal } from "../live/advice.js";
import { card, findChoice, openCard } from "../live/card.js";
import { act, clockTime, feed } from "../live/feed.js";
import { showProgress } from "../live/progress_map.js";
import { startRehearsal } from "../live/rehearsal.js";
import { serverButton, serverFaults, serverTag } from "../live/server.js";
import { timeline } from "../live/timeline.js";
import { mapSlot } from "../map.js";
import { button, form, hint, refusal, stepLink } from "../parts.js";
import { h } from "../view.js";
import { MINUTES_INPUT, PLACE_INPUT, dialog, openDialog, shipmentDialog } from "./dialogs.js";

export const title = "Live";
export const isLive = true;

export function status() {
  if (!feed.plan) return { text: "Not yet" };
  const { server, proposal: own } = feed.state;
  const items = attentionItems();
  if (server.error) return { text: "Server is down", tone: "wrong" };
  if (own.offered) return { text: "A proposal", tone: "unsure" };
  if (items.length) return { text: `${items.length} to look at`, tone: "unsure" };
  return server.is_running ? { text: "Running", tone: "done" } : { text: "Server is off" };
}

function counts({ done, failed, assumed, planned, unplanned }) {
  return h(
    "p",
    { id: "live-counts" },
    h("b", {}, `${done} of ${done + failed + assumed + planned + unplanned} rows done`),
    failed > 0 && [" · ", h("span", { className: "bad" }, `${failed} failed`)],
    assumed > 0 && ` · ${assumed} assumed`,
    unplanned > 0 && [
      " · ",
      h("a", { href: "#adjust", className: "bad" }, `${unplanned} left out`),
    ],
  );
}

function finder() {
  const find = ({ wanted }, { elements }) => {
    const choice = findChoice(wanted);
    if (choice) return openCard(choice);
    elements.wanted.setCustomValidity("The plan has no such id, address or vehicle.");
    elements.wanted.reportValidity();
  };
  const words = "Id, address or vehicle";
  const input = h("input", {
    type: "search",
    name: "wanted",
    required: true,
    autocomplete: "off",
    placeholder: words,
    "aria-label": words,
    oninput: ({ target }) => target.setCustomValidity(""),
  });
  return h("div", { className: "finder", role: "search" }, form("find-step", find, input));
}

function toolbar({ now, server, rows }) {
  const { text, tone = "" } = serverTag(server);
  const hasWarning = server.is_running && server.warnings.length > 0 && !feed.state.rehearsal;
  return h(
    "div",
    { className: "toolbar" },
    h("b", { id: "live-time" }, clockTime(now)),
    counts(rows),
    finder(),
    button("add-shipment", "Add a shipment", () => openDialog("shipment")),
    button("report-breakdown", "Breakdown", () => openDialog("breakdown")),
    stepLink(
      "links",
      feed.state.rehearsal ? "Open a phone or a customer's page" : "Links and labels",
    ),
    serverButton(),
    hasWarning
      ? h(
          "a",
          { id: "serving", href: "#links", className: "tag unsure" },
          server.is_local ? "Links work on this computer only" : "Check the links",
        )
      : h("span", { id: "serving", className: `tag ${tone}`, role: "status" }, text),
  );
}

function dialogs(day) {
  const options = [...feed.plan.vehicles.values()]
    .filter(({ steps, progress }) => steps.length && !progress.is_out)
    .map(({ pin, name }) => h("option", { value: pin }, name));
  const vehicle = ["vehicle", "Vehicle", { options }];
  const post = (id, request) => act(id, "live/reports", request);
  const label = "Report it, and propose a re-plan";
  const out = (values) => ({ action: "vehicle_out", ...values });
  const late = (values) => ({ action: "late", ...values, minutes: Number(values.minutes) });
  return [
    dialog("breakdown", "A vehicle has broken down", [vehicle, PLACE_INPUT], label, out, post),
    dialog("delay", "A vehicle is late", [vehicle, MINUTES_INPUT], label, late, post),
    shipmentDialog(day, (id, { order }) => act(id, "orders", order)),
  ];
}

/** For each page of the live day, while nothing is published. */
export function withoutPlan() {
  return h(
    "div",
    { className: "column" },
    h("h1", {}, "The live day"),
    refusal("live"),
    feed.state?.rehearsal
      ? hint("The example is being planned. The first time, that takes about half a minute longer.")
      : [
          hint(
            "Drivers report each stop from their phones, customers see when their order will arrive, and you follow the day here. You need to publish a plan first.",
          ),
          h(
            "div",
            { className: "row" },
            stepLink("publish", "Publish one", "primary"),
            button("rehearse", "Watch a rehearsal", startRehearsal),
          ),
          refusal("rehearse"),
        ],
  );
}

export function view(day) {
  if (!feed.plan) return withoutPlan();
  return [
    toolbar(feed.state),
    refusal("live") || serverFaults(),
    h(
      "div",
      { key: "board", className: "board" },
      h("div", { className: "board-side" }, attention(), proposal()),
      h("div", { className: "board-map" }, mapSlot(), card()),
      timeline(),
    ),
    dialogs(day),
  ];
}

export const afterDrawing = showProgress;
