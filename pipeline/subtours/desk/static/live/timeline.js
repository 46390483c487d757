// A lane for each vehicle: its steps when they happened or are expected, above the planned times.

import { vehicleName } from "../parts.js";
import { h } from "../view.js";
import { delayText, openCard, readTag } from "./card.js";
import { choose, chosen, clockTime, colourOf, feed, lookOf } from "./feed.js";

const TICK_MINUTES = [15, 30, 60, 120, 180, 360];
const MOST_TICKS = 8;
const HALF_HOUR = 1800;
// In thousandths of the axis, so that a short step still shows.
const NARROWEST = 2;
const FAILED_SECONDS = 180;
const LOOKS = { reported: "Reported", assumed: "Assumed", planned: "Expected", failed: "Failed" };

let drawn = {};

/** It grows in half hours, so that it does not shift with each report. */
function axisOf(plan) {
  let [first, last] = [0, 0];
  for (const { start, end, progress } of plan.steps.values()) {
    first = Math.min(first, start, progress.start);
    last = Math.max(last, end, progress.end);
  }
  // A deadline that is far off would only squeeze the lanes.
  if (plan.deadline < 1.5 * last) last = Math.max(last, plan.deadline);
  first = HALF_HOUR * Math.floor(first / HALF_HOUR);
  last = HALF_HOUR * (Math.floor(last / HALF_HOUR) + 1);
  return { first, last, at: (seconds) => (1000 * (seconds - first)) / (last - first) };
}

function ticks({ first, last, at }) {
  const minutes = TICK_MINUTES.find((each) => last - first <= 60 * each * MOST_TICKS) ?? 720;
  const [hour, minute] = clockTime(first).split(":").map(Number);
  const labels = [];
  const earliest = first + 60 * ((minutes - ((60 * hour + minute) % minutes)) % minutes);
  for (let seconds = earliest; at(seconds) < 950; seconds += 60 * minutes)
    labels.push(h("span", { style: `left: ${at(seconds) / 10}%` }, clockTime(seconds)));
  return labels;
}

function bars(vehicle, { first, last, at }) {
  const paths = { plan: "", planned: "", assumed: "", reported: "", failed: "" };
  const bar = (start, end, top, height) =>
    `M${at(start).toFixed(1)} ${top}h${Math.max(NARROWEST, at(end) - at(start)).toFixed(1)}v${height}H${at(start).toFixed(1)}z`;
  for (const { action, start, end, is_door, rows, progress } of vehicle.steps) {
    if (!rows.length) continue;
    const look = lookOf(progress);
    const height = is_door && look !== "failed" ? 10 : 16;
    if (action !== "attempt") paths.plan += bar(start, end, 19, 3);
    const least = look === "failed" ? FAILED_SECONDS : 0;
    if (!progress.is_stranded && !progress.is_dropped)
      paths[look] += bar(
        Math.min(progress.start, progress.end - least),
        progress.end,
        17 - height,
        height,
      );
  }
  const onclick = ({ clientX, currentTarget }) => {
    const { left, width } = currentTarget.getBoundingClientRect();
    const time = first + ((last - first) * (clientX - left)) / width;
    const gap = ({ progress }) => Math.abs((progress.start + progress.end) / 2 - time);
    const [nearest] = vehicle.steps.toSorted((one, other) => gap(one) - gap(other));
    choose({ vehicle: vehicle.number, step: nearest?.id });
  };
  return h(
    "div",
    { className: "plot", onclick },
    h(
      "svg",
      { viewBox: "0 0 1000 23", preserveAspectRatio: "none", "aria-hidden": "true" },
      Object.entries(paths).map(([look, d]) => h("path", { class: look, d })),
    ),
  );
}

function lane(vehicle, axis, isChosen) {
  const { number, progress } = vehicle;
  const { stops, reported, delay } = progress;
  const isLate = delay >= 600;
  return h(
    "li",
    { key: number, className: isChosen ? "chosen" : "", style: `--colour: ${colourOf(vehicle)}` },
    h(
      "button",
      {
        id: `lane-${number}`,
        "aria-pressed": isChosen,
        onclick: () => openCard(isChosen ? {} : { vehicle: number }),
      },
      vehicleName(vehicle),
      h("span", { className: "count", title: "Stops reported" }, `${reported}/${stops}`),
      progress.is_out
        ? h("span", { className: "bad" }, "out of service")
        : h("span", { className: isLate ? "bad" : "quiet" }, delay !== null && delayText(delay)),
      h("span", {}, readTag(progress)),
    ),
    bars(vehicle, axis),
  );
}

export function timeline() {
  const { plan, version, state } = feed;
  const { vehicle } = chosen();
  if (drawn.version !== version || drawn.vehicle !== vehicle) {
    const axis = axisOf(plan);
    const used = [...plan.vehicles.values()].filter(({ steps }) => steps.length);
    drawn = { version, vehicle, axis, lanes: used.map((own) => lane(own, axis, own === vehicle)) };
  }
  const { axis, lanes } = drawn;
  const line = (className, seconds) =>
    seconds >= axis.first &&
    seconds <= axis.last &&
    h("i", { key: className, className, style: `left: ${(axis.at(seconds) / 10).toFixed(2)}%` });
  const key = (look, words) => h("li", {}, h("i", { className: `key ${look}` }), words);
  return h(
    "section",
    { id: "live-timeline", className: "panel", "aria-label": "Timeline" },
    h(
      "header",
      {},
      h("h2", {}, "Timeline"),
      h(
        "ul",
        { className: "legend", "aria-label": "Key to the map and the timeline" },
        Object.entries(LOOKS).map(([look, words]) => key(look, words)),
        [...plan.steps.values()].some(({ shipment_end }) => shipment_end) &&
          key("planned pickup", "Pick-up of a shipment"),
        key("plan", "As planned"),
        key("now", "Now"),
        key("deadline", "Deadline"),
      ),
    ),
    h("div", { className: "axis", "aria-hidden": "true" }, h("div", {}, ticks(axis))),
    h(
      "div",
      { className: "scroll" },
      h(
        "div",
        { className: "lanes" },
        h("ul", {}, lanes),
        h("div", { className: "lines" }, line("deadline", plan.deadline), line("now", state.now)),
      ),
    ),
  );
}
