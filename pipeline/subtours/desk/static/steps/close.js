// Step 8: the day as it happened, and its files for the payroll and for clients.

import { addDays, dateText, timeOfDay } from "../clock.js";
import { proofLinks } from "../live/card.js";
import { act, feed } from "../live/feed.js";
import { button, counted, hint, labelled, panel, refusal, stepLink } from "../parts.js";
import { chooseDate, redraw, reload, request, store } from "../store.js";
import { h, typed } from "../view.js";

export const title = "Close";

const MOST_LINES = 100;
const TONES = { done: "done", failed: "wrong", open: "unsure", cancelled: "" };
const FILTERS = {
  all: ["All rows", () => true],
  left: ["Failed and open", ({ status }) => ["failed", "open"].includes(status)],
  proofs: ["With a proof or a note", (row) => doorsOf(row).some(hasProof)],
};

const hasProof = ({ proofs, note }) => proofs.length || note;

/** A shipment has a line for each end. */
function doorsOf({ pickup, ...row }) {
  if (!pickup) return [row];
  return [
    { ...pickup, id: row.id, end: "pick-up" },
    { ...row, end: "delivery" },
  ];
}

let closing, loadedFor, isLoading;
let [by, filter, wanted] = ["", "all", ""];

export function status({ closed, config }) {
  if (!closed) return { text: "Not yet" };
  return { text: `Closed at ${timeOfDay(config, new Date(closed.at))}`, tone: "done" };
}

/** It is loaded again when more has been reported. */
export async function afterDrawing() {
  const basis = JSON.stringify([feed.state?.plan, feed.state?.rows, by]);
  if (!feed.plan || isLoading || basis === loadedFor) return;
  [isLoading, loadedFor] = [true, basis];
  const answer = await request(`closing?${new URLSearchParams({ by })}`);
  if (answer.error) store.refusals.set("closing", answer);
  else store.refusals.delete("closing");
  [isLoading, closing] = [false, answer.error ? closing : answer];
  redraw();
}

addEventListener("hashchange", () => (loadedFor = null));

function select(id, label, value, options, take) {
  const onchange = ({ target }) => {
    take(target.value);
    redraw();
  };
  const option = ([own, words]) => h("option", { value: own }, words);
  return labelled(label, h("select", { id, value, onchange }, options.map(option)));
}

function scrolling(label, head, lines) {
  return h(
    "div",
    { className: "wide-table", tabIndex: 0, role: "group", "aria-label": label },
    h("table", {}, h("thead", {}, h("tr", {}, head)), h("tbody", {}, lines)),
  );
}

function table(label, { columns, lines }) {
  const kinds = columns.map(({ is_figure }) => ({ className: is_figure ? "figure" : "whole" }));
  const line = (cells) =>
    h(
      "tr",
      {},
      cells.map((cell, at) => h("td", kinds[at], h("bdi", {}, cell))),
    );
  return [
    scrolling(
      label,
      columns.map(({ name }, at) => h("th", kinds[at], name)),
      lines.slice(0, 3 * MOST_LINES).map(line),
    ),
    lines.length > 3 * MOST_LINES && hint("The files have the other lines."),
  ];
}

function rows() {
  const found = closing.rows
    .filter(FILTERS[filter][1])
    .filter(({ id, address, pickup }) =>
      `${id} ${address} ${pickup?.address ?? ""}`.toLowerCase().includes(wanted.trim().toLowerCase()),
    );
  const oninput = ({ target }) => {
    wanted = target.value;
    redraw();
  };
  const remarks = ({ reason, note, whereabouts, proofs }) => [
    typed([reason, note, whereabouts && `last known ${whereabouts}`].filter(Boolean).join(" · ")),
    proofLinks(proofs),
  ];
  const line = ({ id, end, address, status: own, vehicle, planned, time, ...more }) =>
    h(
      "tr",
      { key: `${end} ${id}` },
      h("td", {}, h("b", {}, typed(id)), end ? ` (${end}) ` : " ", typed(address)),
      h("td", {}, h("span", { className: `tag ${TONES[own]}` }, own)),
      h("td", {}, typed(vehicle)),
      h("td", { className: "figure" }, planned),
      h("td", { className: "figure" }, time),
      h("td", {}, remarks(more)),
    );
  const heading = (words) =>
    h("th", { className: /Planned|Actual/.test(words) ? "figure" : "" }, words);
  const filters = Object.entries(FILTERS).map(([name, [words]]) => [name, words]);
  return panel(
    "Planned and actual",
    h(
      "div",
      { className: "fields" },
      select("closing-filter", "Show", filter, filters, (own) => (filter = own)),
      labelled(
        "Find an id or an address",
        h("input", { id: "find-row", type: "search", value: wanted, oninput }),
      ),
    ),
    scrolling(
      "Rows",
      ["Row", "Status", "Vehicle", "Planned", "Actual", "Reason, note and proof"].map(heading),
      found.slice(0, MOST_LINES).flatMap(doorsOf).map(line),
    ),
    hint(`${Math.min(found.length, MOST_LINES)} of ${counted(found.length, "row")}.`),
  );
}

function outcome({ date, closed }) {
  const { counts, notes, left_over } = closing;
  const close = async () => (await act("close-day", "closing", { by })).error || reload();
  const next = addDays(date, 1);
  const link = (name) =>
    h("a", { href: `closed/${date}/${encodeURIComponent(name)}`, target: "_blank" }, name);
  const count = ([name, number]) =>
    number > 0 && h("span", { className: `tag ${TONES[name]}` }, `${number} ${name}`);
  return panel(
    "The day as it happened",
    h("p", { id: "closing-counts", className: "row" }, Object.entries(counts).map(count)),
    notes.map((text) => hint(typed(text))),
    h(
      "div",
      { className: "row" },
      button("close-day", closed ? "Close it again" : "Close the day", close, {
        kind: closed ? "" : "primary large",
      }),
      hint("This writes the day's files. If a report arrives later, close the day again."),
    ),
    refusal("close-day"),
    closed && [
      h("p", { className: "success", role: "status" }, "Written to ", typed(closed.folder)),
      h("p", { className: "link-actions" }, closed.files.map(link)),
      left_over > 0 &&
        h(
          "div",
          { className: "row" },
          button("next-day", `Go to ${dateText(next)}`, () => chooseDate(next)),
          hint(`You can add the ${counted(left_over, "remaining row")} to the next day that you plan.`),
        ),
    ],
  );
}

function totals() {
  const options = closing.total_columns.map((name) => [name, name]);
  return panel(
    "Totals",
    h(
      "div",
      { className: "fields" },
      select("totals-by", "By", by || closing.by, options, (own) => (by = own)),
    ),
    table("Totals", closing.totals),
  );
}

export function view(day) {
  return h(
    "div",
    { className: "column wide" },
    h("h1", {}, "Close the day"),
    refusal("closing"),
    !day.published && [
      hint("No plan has been published for this day."),
      h("div", { className: "row" }, stepLink("publish", "Publish one", "primary")),
    ],
    day.published &&
      closing && [outcome(day), panel("Hours", table("Hours", closing.hours)), totals(), rows()],
  );
}
