// Whether the vehicles have left. A re-plan keeps all that has begun by the time that it is given.

import { redraw } from "./store.js";
import { h } from "./view.js";

// Until the dispatcher says otherwise, a published plan is under way during its hours.
const said = { hasBegun: null, time: "" };

/** A day of collections is only ever planned from its start. */
export function canBegin(day) {
  return day.config.settings.day?.mode !== "collect";
}

function hasBegun(day) {
  return canBegin(day) && (said.hasBegun ?? day.published?.is_under_way ?? false);
}

export function timeOfDay(config, moment = new Date()) {
  return moment.toLocaleTimeString("en-GB", {
    timeZone: config.settings.day.time_zone,
    timeStyle: "short",
  });
}

/** The `at` of a request. */
export function planningTime(day) {
  return hasBegun(day) ? said.time || "now" : null;
}

export function clock(day) {
  if (!canBegin(day)) return null;
  const say = (what) => {
    Object.assign(said, what);
    redraw();
  };
  const box = h("input", {
    id: "has-begun",
    type: "checkbox",
    checked: hasBegun(day),
    onchange: ({ target }) => say({ hasBegun: target.checked }),
  });
  const time = h("input", {
    id: "time-now",
    value: said.time,
    placeholder: `now, ${timeOfDay(day.config)}`,
    size: 9,
    "aria-label": "The time",
    onchange: ({ target }) => say({ time: target.value.trim() }),
  });
  const fixed = day.plan?.fixed_until;
  return h(
    "div",
    { className: "clock", title: "What has been loaded or delivered by that time stays as it is." },
    h("label", {}, box, hasBegun(day) ? "The vehicles have left. It is" : "The vehicles have left"),
    hasBegun(day) && time,
    fixed && h("span", { className: "tag" }, `Fixed until ${fixed}`),
  );
}
