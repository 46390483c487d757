// The date and the time. The desk decides whether the day has begun, and the page only shows it.

import { chooseDate, chosenDate } from "./store.js";
import { h } from "./view.js";

const DAY = 86_400_000;

export function timeOfDay(config, moment) {
  return moment.toLocaleTimeString("en-GB", {
    timeZone: config.settings.day.time_zone,
    timeStyle: "short",
  });
}

export function daysBetween(from, to) {
  return Math.round((Date.parse(to) - Date.parse(from)) / DAY);
}

export function addDays(date, days) {
  return new Date(Date.parse(date) + days * DAY).toISOString().slice(0, 10);
}

export function dateText(date, more = {}) {
  const parts = { weekday: "short", day: "numeric", month: "short", ...more };
  return new Date(`${date}T12:00`).toLocaleDateString("en-GB", parts);
}

/** "today", "tomorrow" or "yesterday", or else the date. */
export function dayName({ date, today }) {
  if (!date) return "today";
  return (
    { 0: "today", 1: "tomorrow", "-1": "yesterday" }[daysBetween(today, date)] ?? dateText(date)
  );
}

export function dateControl(day) {
  const { date, today } = day;
  const step = (days, sign, label) => {
    const onclick = () => chooseDate(addDays(date, days));
    return h("button", { "aria-label": label, title: label, onclick }, sign);
  };
  // A date that is typed changes with each digit, so it counts only once it is confirmed.
  const choose = ({ target }) => target.value && target.value !== date && chooseDate(target.value);
  const input = h("input", {
    id: "date",
    type: "date",
    value: date,
    "aria-label": "Date",
    onkeydown: (event) => {
      event.target.isTyped = true;
      if (event.key === "Enter") choose(event);
    },
    onpointerdown: ({ target }) => (target.isTyped = false),
    onchange: (event) => event.target.isTyped || choose(event),
    onblur: choose,
  });
  const back = h("button", { className: "link", onclick: () => chooseDate(today) }, "go to today");
  return h(
    "div",
    { className: `date ${date === today ? "" : "other"}` },
    h("span", {}, step(-1, "‹", "The day before"), input, step(1, "›", "The day after")),
    h(
      "small",
      {},
      dateText(date) === dayName(day) ? dateText(date) : `${dateText(date)}, ${dayName(day)}`,
      chosenDate() && date !== today && [" · ", back],
    ),
  );
}

export function clock({ has_begun, time, plan, published }) {
  const fixed = plan?.fixed_until;
  const state = published?.is_under_way
    ? `The vehicles have left. It is ${time}`
    : "The day is over";
  return (
    (has_begun || fixed) &&
    h(
      "span",
      { id: "clock", className: "tag", title: "What has been loaded or delivered stays as it is." },
      has_begun ? state : `Fixed until ${fixed}`,
    )
  );
}
