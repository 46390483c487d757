// The card of the step or the vehicle that is chosen, with what the dispatcher can report about it.

import { button, focus, hint, refusal, vehicleName } from "../parts.js";
import { openDialog } from "../steps/dialogs.js";
import { routeUrl, store } from "../store.js";
import { h, typed } from "../view.js";
import { act, choose, chosen, clockTime, feed, lookOf } from "./feed.js";

const TAGS = {
  reported: ["done", "Reported done"],
  failed: ["wrong", "Failed"],
  assumed: ["unsure", "Assumed done"],
  planned: ["", "To come"],
};
const SHORT = { reported: "done", failed: "failed", assumed: "assumed", planned: "expected" };
const VERBS = {
  pick_up: "Pick up",
  deliver: "Deliver",
  give: "Hand over",
  take: "Take over",
  drop: "Leave",
  fetch: "Fetch",
  load: "Load",
  unload: "Unload",
};
const MOST_ROWS = 12;

let opener;

/** The keyboard's focus goes to the card, and comes back when it is closed. */
export function openCard(choice) {
  if (!document.activeElement.closest("#live-card")) opener = document.activeElement;
  choose(choice);
  focus("live-card");
}

function closeCard() {
  choose({ isOnMap: true });
  opener?.focus();
}

export function delayText(seconds) {
  const minutes = Math.round(seconds / 60);
  return minutes ? `${Math.abs(minutes)} min ${minutes > 0 ? "late" : "early"}` : "on time";
}

export function readTag({ has_read }) {
  if (has_read === null) return null;
  const [tone, words] = has_read ? ["done", "Read"] : ["unsure", "Not read"];
  return h("span", { className: `tag ${tone}`, title: "The latest changes to the route" }, words);
}

/** Each of `proofs` has the `kind` "photo" or "signature", and the `route` that serves it. */
export function proofLinks(proofs = []) {
  const link = ({ kind, route }) =>
    h(
      "a",
      { href: routeUrl(route), target: "_blank" },
      h("img", { src: routeUrl(route), alt: `The ${kind}`, loading: "lazy" }),
    );
  return proofs.length > 0 && h("div", { className: "proofs" }, proofs.map(link));
}

function fact(term, ...words) {
  return words.some(Boolean) && [h("dt", {}, term), h("dd", {}, words)];
}

function report(label, request) {
  const send = () => {
    // The report removes its own button.
    focus("live-card");
    act("live-report", "live/reports", request);
  };
  return button(request.action, label, send, {
    isOff: store.pending.has("live-report"),
  });
}

function stepCard(step) {
  const { progress, vehicle, rows } = step;
  const look = lookOf(progress);
  const [tone, words] = progress.is_dropped ? ["wrong", "Dropped"] : TAGS[look];
  const about = { ids: rows.map(({ id }) => id), end: step.shipment_end };
  const range = `${clockTime(progress.earliest ?? 0)} to ${clockTime(progress.latest ?? 0)}`;
  const rowLine = ({ id, window }) =>
    h(
      "li",
      {},
      typed(id),
      window && ` · window ${window}`,
      progress.failed_rows?.includes(id) && h("b", { className: "bad" }, " · failed"),
    );
  return [
    h("h2", {}, typed(step.where)),
    h(
      "p",
      {},
      h(
        "button",
        { className: "link", onclick: () => openCard({ vehicle: vehicle.number }) },
        vehicleName(vehicle),
      ),
      " · ",
      typed(step.text),
      " ",
      h("span", { className: `tag ${tone}` }, words),
    ),
    h(
      "dl",
      { className: "facts" },
      step.action !== "attempt" &&
        fact("Planned", `${clockTime(step.start)} to ${clockTime(step.end)}`),
      "earliest" in progress &&
        fact(
          "Expected",
          `${clockTime(progress.start)}, ${delayText(progress.start - step.start)}`,
          h("small", {}, `${range}, with a chance of 90%`),
        ),
      "arrived" in progress && fact("Arrived", clockTime(progress.arrived)),
      progress.is_timed &&
        fact(
          "Ended",
          clockTime(progress.end),
          step.action !== "attempt" && `, ${delayText(progress.end - step.end)}`,
        ),
      fact("Source", progress.source),
      fact("Reason", progress.reason && typed(progress.reason)),
      fact("Note", progress.note && typed(progress.note)),
    ),
    progress.is_stranded && hint("It will not happen without a re-plan."),
    look === "assumed" && hint("Its time has passed, but nobody has reported it."),
    proofLinks(feed.state.proofs[step.id]),
    step.is_door && [
      h("ul", { className: "plain" }, rows.slice(0, MOST_ROWS).map(rowLine)),
      rows.length > MOST_ROWS && hint(`And ${rows.length - MOST_ROWS} more.`),
      h(
        "div",
        { className: "row" },
        look !== "reported" && report("It is done", { action: "done", ...about }),
        look !== "failed" && report("It failed", { action: "failed", ...about }),
        look !== "planned" &&
          !progress.is_dropped &&
          report(look === "failed" ? "Try it again" : "Not done yet", {
            action: "not_done",
            ...about,
          }),
      ),
      step.shipment_end && journey(step),
    ],
  ];
}

/** Every step that moves this shipment, from its pick-up on. */
function journey(door) {
  const steps = [...feed.plan.steps.values()]
    .filter(({ rows }) => rows.some(({ id }) => id === door.rows[0].id))
    .sort((one, other) => one.start - other.start);
  const line = (step) =>
    h(
      "li",
      { key: step.id },
      h(
        "button",
        {
          className: "link",
          "aria-current": step === door || undefined,
          onclick: () => openCard({ step: step.id }),
        },
        typed(`${VERBS[step.action] ?? "Tried"} at ${step.where}`),
      ),
      h("small", {}, typed(step.vehicle.name), ` · ${shortState(step.progress)}`),
    );
  return [h("h3", {}, "The shipment's journey"), h("ol", { id: "journey", className: "plain" }, steps.map(line))];
}

function shortState(progress) {
  if (progress.is_dropped) return "dropped";
  return progress.is_stranded ? "needs a re-plan" : SHORT[lookOf(progress)];
}

function stepLine(step) {
  const { id, progress } = step;
  const look = lookOf(progress);
  const hasTime = progress.basis === "reported" ? progress.is_timed : !progress.is_stranded;
  const words = shortState(progress);
  const verb = step.shipment_end && `${step.shipment_end === "pickup" ? "Pick up" : "Deliver"}: `;
  return h(
    "tr",
    { key: id, className: look },
    h("td", {}, step.action !== "attempt" && clockTime(step.end)),
    h("td", { className: "whole" }, hasTime && clockTime(progress.end), h("small", {}, words)),
    h(
      "td",
      {},
      h(
        "button",
        { onclick: () => openCard({ step: id }) },
        verb,
        typed(step.is_door ? step.where : step.text),
      ),
    ),
  );
}

function vehicleCard(vehicle) {
  const { pin, progress } = vehicle;
  const { last_heard, position, stops, reported, delay } = progress;
  const dialog = (id, label) => button(`open-${id}`, label, () => openDialog(id, { vehicle: pin }));
  const heading = (words) => h("th", {}, words);
  return [
    h("h2", {}, vehicleName(vehicle)),
    h(
      "dl",
      { className: "facts" },
      fact("Reported", `${reported} of ${stops} stops`, delay !== null && `, ${delayText(delay)}`),
      fact(
        "Phone",
        last_heard === null ? "Not heard from" : `Last heard at ${clockTime(last_heard)}`,
      ),
      fact("Position", position ? `Shared at ${clockTime(position.time)}` : "Not shared"),
      fact("Changes", readTag(progress)),
    ),
    h(
      "div",
      { className: "row" },
      progress.is_out
        ? report("It is back in service", { action: "vehicle_back", vehicle: pin })
        : [dialog("breakdown", "It has broken down"), dialog("delay", "It is late")],
    ),
    h(
      "table",
      {},
      h("thead", {}, h("tr", {}, ["Planned end", "Ends", "Step"].map(heading))),
      h("tbody", {}, vehicle.steps.map(stepLine)),
    ),
  ];
}

export function card() {
  const { step, vehicle } = chosen();
  return (
    vehicle &&
    h(
      "section",
      {
        id: "live-card",
        className: "panel padded",
        tabIndex: -1,
        "aria-label": "Details",
        onkeydown: ({ key }) => {
          if (key === "Escape") closeCard();
        },
      },
      h(
        "button",
        { className: "shut", "aria-label": "Close the details", onclick: closeCard },
        "×",
      ),
      refusal("live-report"),
      step ? stepCard(step) : vehicleCard(vehicle),
    )
  );
}

/** The choice of a vehicle or a door that has this name, id or address, or else has it as a part. */
export function findChoice(text) {
  const wanted = text.trim().toLowerCase();
  const vehicles = [...feed.plan.vehicles.values()];
  const doors = [...feed.plan.steps.values()].filter(({ is_door }) => is_door);
  const candidates = [
    ...doors.map(({ id, rows, where }) => [{ step: id }, where, ...rows.map((row) => row.id)]),
    ...vehicles.map(({ number, name, pin }) => [{ vehicle: number }, name, pin]),
  ];
  const find = (fits) =>
    candidates.find(([, ...texts]) => texts.some((own) => fits(own.toLowerCase())));
  return (find((own) => own === wanted) ?? find((own) => own.includes(wanted)))?.[0];
}
