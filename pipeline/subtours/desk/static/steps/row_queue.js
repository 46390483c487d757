// The list of rows beside step 2: those to check, those that are answered, or any that is sought.

import { distance } from "../parts.js";
import { redraw } from "../store.js";
import { h } from "../view.js";

// A list of thousands would slow the page. The rest move up as these are answered.
const MOST_LISTED = 300;

let query = "";

export const isOpen = (row) =>
  row.status !== "ok" && !row.is_taken_out && !row.is_not_due && !row.isMoot;

export const keyOf = (id, end = "delivery") => `${end} ${id}`;

const knownEnds = new WeakMap();

/** The rows, but with one entry for each end of a shipment. Its `other` is the other end. */
export function endsOf({ rows }) {
  const split = ({ ends, ...row }) => {
    if (!ends) return { ...row, key: keyOf(row.id) };
    const [pickup, delivery] = ["pickup", "delivery"].map((end) => ({
      ...row,
      ...ends[end],
      end,
      key: keyOf(row.id, end),
    }));
    [pickup.other, delivery.other] = [delivery, pickup];
    // What is wrong with the sheet's row is said once, at the delivery.
    pickup.isMoot = pickup.status === "left_out" && !pickup.reason;
    pickup.needs_sheet = pickup.isMoot && row.needs_sheet;
    return [pickup, delivery];
  };
  if (!knownEnds.has(rows)) knownEnds.set(rows, rows.flatMap(split));
  return knownEnds.get(rows);
}

export const END_NAMES = { pickup: "Pick-up", delivery: "Delivery" };

export function standing(row) {
  if (row.is_taken_out) return h("span", { className: "tag" }, "Taken out");
  if (row.is_not_due) return h("span", { className: "tag" }, "Another day");
  if (row.status === "left_out")
    return h(
      "span",
      { className: "tag wrong" },
      row.point || row.needs_sheet ? "Left out" : "Not found",
    );
  if (row.status === "ok")
    return h("span", { className: "tag done" }, row.is_corrected ? "Corrected" : "Found");
  return h(
    "span",
    { className: "tag unsure" },
    row.doubt_metres ? `± ${distance(row.doubt_metres)}` : "Check",
  );
}

export function rowQueue(rows, current, openRow) {
  const words = query.toLowerCase().split(/\s+/).filter(Boolean);
  const matches = (row) =>
    words.every((word) => `${row.id} ${row.full_address}`.toLowerCase().includes(word));
  const groups = Object.entries(
    words.length
      ? { Found: rows.filter(matches) }
      : {
          "To check, the worst first": rows.filter(isOpen),
          Answered: rows.filter(
            (row) => !isOpen(row) && !row.isMoot && (row.is_corrected || row.is_taken_out),
          ),
        },
  );
  const oninput = ({ target }) => {
    query = target.value;
    redraw();
  };
  const onkeydown = (event) => {
    const entries = [...event.currentTarget.querySelectorAll("button")];
    const next = entries[entries.indexOf(event.target) + { ArrowDown: 1, ArrowUp: -1 }[event.key]];
    if (!next) return;
    event.preventDefault();
    next.focus();
    next.click();
  };
  const listed = groups.flatMap(([, own]) => own.slice(0, MOST_LISTED));
  const tabStop = listed.includes(current) ? current : listed[0];
  const line = (row) => {
    const properties = {
      onclick: () => openRow(row.key),
      tabIndex: row === tabStop ? 0 : -1,
      "aria-current": row === current || undefined,
    };
    return h(
      "li",
      { key: row.key },
      h(
        "button",
        properties,
        standing(row),
        h("bdi", {}, row.end === "pickup" && "Pick-up: ", row.full_address || row.id),
      ),
    );
  };
  const group = ([name, own]) =>
    (own.length > 0 || words.length > 0) && [
      h("h3", { key: name }, `${name} (${own.length})`),
      h("ul", { key: name }, own.slice(0, MOST_LISTED).map(line)),
    ];
  const label = "Find any row by its id or address";
  const box = h("input", {
    id: "row-search",
    type: "search",
    placeholder: label,
    "aria-label": label,
    value: query,
    oninput,
  });
  return h(
    "section",
    { className: "panel queue", onkeydown },
    h("div", { className: "field" }, box),
    groups.map(group),
  );
}
