// The pieces that several steps are made of.

import { cancelWork, redraw, stopSearch, store } from "./store.js";
import { h, typed } from "./view.js";

export function counted(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

export function distance(metres) {
  return metres < 995 ? `${metres} m` : `${(metres / 1000).toFixed(1)} km`;
}

/** A button that does nothing while its request is under way, and still keeps the focus. */
export function button(id, label, onclick, { kind = "", isOff = false, ...more } = {}) {
  const isIdle = isOff || store.pending.has(id);
  const properties = { id, type: "button", className: `button ${kind}`, ...more };
  return h(
    "button",
    { ...properties, "aria-disabled": isIdle || undefined, onclick: isIdle ? null : onclick },
    label,
  );
}

export function stepLink(step, label, kind = "") {
  return h("a", { href: `#${step}`, className: `button ${kind}` }, label);
}

const STEP_FOR_NEED = {
  map: ["town", "Choose your map"],
  depot: ["settings", "Set the depot"],
  sheet: ["sheet", "Add the spreadsheet"],
};

/** The way to the first thing that the day still needs, if it needs any. */
export function needLink({ needs: [need] }) {
  return need && h("div", { className: "row" }, stepLink(...STEP_FOR_NEED[need], "primary"));
}

export function faultLines(faults, id) {
  const lines = faults.map(({ page_text }) => typed(page_text, "p"));
  return lines.length > 0 && h("div", { id, className: "fault", role: "alert" }, lines);
}

/** Why the last request from this place of the page was refused, if it was. */
export function refusal(...places) {
  const answers = places.map((place) => store.refusals.get(place)).filter(Boolean);
  return faultLines(answers.flatMap(({ faults, is_question }) => (is_question ? [] : faults)));
}

/** What the desk has asked before it does what this place of the page requested. */
export function question(place, label, confirm) {
  const { is_question, faults } = store.refusals.get(place) ?? {};
  const dismiss = () => {
    store.refusals.delete(place);
    redraw();
  };
  return (
    is_question &&
    h(
      "div",
      { className: "question", role: "alertdialog", "aria-label": label },
      typed(faults[0].page_text, "p"),
      h(
        "div",
        { className: "row" },
        button(`${place}-no`, "No, leave it as it is", dismiss, { kind: "primary" }),
        button(`${place}-yes`, label, confirm),
      ),
    )
  );
}

export function dayFaults(isWanted) {
  return faultLines(store.day.faults.filter(isWanted));
}

export function panel(title, ...children) {
  return h("section", { key: title, className: "panel padded" }, h("h2", {}, title), children);
}

export function hint(...words) {
  return h("p", { className: "quiet" }, words);
}

export function vehicleName({ name, colour }) {
  const swatch = h("i", {
    className: "swatch",
    style: `background: ${/^#\w+$/.test(colour) ? colour : "none"}`,
  });
  return h("span", { className: "named" }, swatch, h("bdi", {}, name));
}

export function form(id, onsubmit, ...children) {
  const submit = (event) => {
    event.preventDefault();
    onsubmit(Object.fromEntries(new FormData(event.target)), event.target);
  };
  return h("form", { id, onsubmit: submit }, children);
}

export function labelled(label, control, ...below) {
  const { id } = control.properties;
  return h("div", { key: id, className: "field" }, h("label", { for: id }, label), control, below);
}

let draggedOver = "";

/** Takes a file that is dropped on it, or chosen with its button. */
export function dropZone(id, words, label, accept, take) {
  const hover = (over) => (event) => {
    event.preventDefault();
    if (draggedOver === over) return;
    draggedOver = over;
    redraw();
  };
  const ondrop = (event) => {
    hover("")(event);
    if (event.dataTransfer.files[0]) take(event.dataTransfer.files[0]);
  };
  const onchange = async ({ target }) => {
    if (target.files[0]) await take(target.files[0]);
    target.value = "";
  };
  return h(
    "div",
    {
      className: `drop-zone ${draggedOver === id ? "over" : ""}`,
      ondragover: hover(id),
      ondragleave: hover(""),
      ondrop,
    },
    h("p", {}, words),
    h("input", { id, type: "file", className: "unseen", accept, onchange }),
    h("label", { for: id, className: "button" }, label),
  );
}

/** What the desk is working on, with the button that stops a search. */
export function progress({ hasButton = true } = {}) {
  const {
    activity = "Starting",
    fraction = null,
    detail = "",
    seconds = 0,
    can_stop,
    can_cancel,
    is_stopping,
  } = store.working ?? {};
  const bar = fraction === null ? { key: "unknown" } : { key: "known", value: fraction };
  return h(
    "div",
    { className: "progress" },
    h(
      "p",
      {},
      h("b", { role: "status" }, activity),
      " ",
      h(
        "span",
        { className: "quiet" },
        [detail, `${Math.round(seconds)} s`].filter(Boolean).join(" · "),
      ),
    ),
    h("progress", { ...bar, "aria-label": activity }),
    hasButton && can_cancel && button("cancel", "Cancel", cancelWork, { isOff: is_stopping }),
    hasButton &&
      can_stop &&
      button("stop", is_stopping ? "Stopping…" : "Stop, and keep the best so far", stopSearch, {
        isOff: is_stopping,
      }),
  );
}

export function printPage(src) {
  document.getElementById("paper")?.remove();
  const frame = Object.assign(document.createElement("iframe"), {
    id: "paper",
    className: "unseen",
    tabIndex: -1,
    src,
  });
  frame.addEventListener("load", () => frame.contentWindow.print());
  document.body.append(frame);
}

/** Once the page is drawn. */
export function focus(id, within = document) {
  queueMicrotask(() => within.getElementById(id)?.focus());
}

export function whyOutOfDate({ is_overtaken, is_behind, has_new_reports }) {
  if (has_new_reports && !is_overtaken)
    return "New reports have arrived since this plan was made.";
  if (is_behind && !is_overtaken)
    return "The drivers have continued with the published plan since you made this one. Update it, and your changes will be kept.";
  return is_overtaken
    ? "Another run has published a plan since you began this one. Update your plan, or undo it to see the published one."
    : "The spreadsheet, an address or a setting has changed since this plan was made.";
}
