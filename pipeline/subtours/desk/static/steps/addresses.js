// Step 2: the doubtful rows, the worst first.

import { edit } from "../edits.js";
import { Finder } from "../finder.js";
import {
  button,
  counted,
  dayFaults,
  distance,
  focus,
  hint,
  refusal,
  stepLink,
  withoutAdvice,
} from "../parts.js";
import { mapSlot, middleOfMap, showPlace } from "../pin_map.js";
import { change, redraw, store } from "../store.js";
import { h, typed } from "../view.js";

export const title = "Addresses";

// A list of thousands would slow the page. The rest move up as these are answered.
const MOST_LISTED = 300;
// A pin that may be farther off than this should not be accepted out of habit.
const LIKELY_METRES = 1000;

const finder = new Finder("address");
let chosen = { id: null };
let query = "";

const isOpen = (row) => row.status !== "ok" && !row.is_taken_out;

export function status({ rows }) {
  if (!rows) return { text: "Not looked up yet" };
  const open = rows.filter(isOpen);
  const missing = open.filter((row) => row.status === "left_out").length;
  if (missing)
    return { text: `${missing} left out, ${open.length - missing} to check`, tone: "wrong" };
  return open.length
    ? { text: `${open.length} to check`, tone: "unsure" }
    : { text: "All found", tone: "done" };
}

/** Any row may be opened, also one that is in no doubt. */
export function openRow(id) {
  chosen = { id };
  finder.clear();
  store.refusals.delete("answer");
  if (location.hash === "#addresses") redraw();
  else location.hash = "addresses";
}

function currentRow({ rows }) {
  const row = rows.find(({ id }) => id === chosen.id) ?? rows.find(isOpen);
  if (row?.id !== chosen.id) chosen = { id: row?.id };
  return row;
}

/** The open row after this one in `rows`, or else the first. */
function goOn(rows, row) {
  const stillOpen = new Set(store.day.rows.filter(isOpen).map(({ id }) => id));
  const after = rows.findIndex(({ id }) => id === row.id) + 1;
  const next = [...rows.slice(after), ...rows.slice(0, after - 1)].find(({ id }) =>
    stillOpen.has(id),
  );
  openRow(next?.id);
  focus(next ? "row-title" : "addresses");
}

async function save(row, [lat, lon]) {
  const { rows } = store.day;
  const answer = await change("answer", "corrections", { id: row.id, lat, lon });
  if (!answer.error && chosen.id === row.id)
    Object.assign(chosen, { isSaved: true, order: chosen.order ?? rows });
  redraw();
  return !answer.error;
}

function standing(row) {
  if (row.is_taken_out) return h("span", { className: "tag" }, "Taken out");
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

function answers(day, row) {
  const next = () => goOn(chosen.order ?? day.rows, row);
  const accept = async () => (await save(row, row.point)) && next();
  const takeOut = async () => {
    const action = row.is_taken_out ? "put_back" : "take_out";
    const answer = await edit("answer", { action, ids: [row.id] });
    if (!answer.error && !row.is_taken_out) next();
  };
  const canAccept = isOpen(row) && row.point && row.doubt_metres;
  const isOff = store.pending.has("answer");
  return h(
    "div",
    { className: "row" },
    canAccept
      ? button("answer", "The pin is right", accept, {
          kind: row.doubt_metres < LIKELY_METRES ? "primary" : "",
        })
      : null,
    button("skip", isOpen(row) ? "Skip" : "Next row", next, {
      kind: isOpen(row) ? "" : "primary",
      isOff,
    }),
    button("take-out", row.is_taken_out ? "Put it back" : "Not today", takeOut, { isOff }),
  );
}

function card(day, row) {
  const choose = async ({ point }) => (await save(row, point)) && focus("skip");
  const dropPin = () => save(row, middleOfMap());
  return h(
    "section",
    { className: "panel padded card" },
    h("p", { className: "quiet" }, `Row ${row.row} · `, typed(row.id), " ", standing(row)),
    h("h2", { id: "row-title", tabIndex: -1 }, typed(row.full_address || "No address")),
    row.point &&
      row.matched_to &&
      !row.is_corrected &&
      h("p", {}, "The pin is at ", typed(row.matched_to, "b"), "."),
    row.reason && h("p", { className: "doubt typed" }, withoutAdvice(row.reason)),
    chosen.isSaved &&
      h(
        "p",
        { className: "success", role: "status" },
        row.address && row.matched_to
          ? "Saved. This address is known from now on."
          : "Saved for today.",
      ),
    row.needs_sheet &&
      hint("To settle this, mend the row in your sheet, and drop the sheet in again."),
    answers(day, row),
    refusal("answer"),
    finder.choices(finder.options(row.point, row.doubt_metres), choose),
    finder.search("Type it differently", row.full_address, row.id),
    row.point
      ? hint("Or drag the pin to the door.")
      : hint(
          "Or click the door on the map, or ",
          h("button", { className: "link", onclick: dropPin }, "put a pin in its middle"),
          ".",
        ),
  );
}

function list(rows, current) {
  const words = query.toLowerCase().split(/\s+/).filter(Boolean);
  const matches = (row) =>
    words.every((word) => `${row.id} ${row.full_address}`.toLowerCase().includes(word));
  const groups = Object.entries(
    words.length
      ? { Found: rows.filter(matches) }
      : {
          "To check, the worst first": rows.filter(isOpen),
          Answered: rows.filter((row) => !isOpen(row) && (row.is_corrected || row.is_taken_out)),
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
      onclick: () => openRow(row.id),
      tabIndex: row === tabStop ? 0 : -1,
      "aria-current": row === current || undefined,
    };
    return h(
      "li",
      { key: row.id },
      h("button", properties, standing(row), h("bdi", {}, row.full_address || row.id)),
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

function notes(day) {
  const own = day.notes.filter((note) => !day.sheet.notes.includes(note));
  const lines = own.map((note) => typed(note, "li"));
  return (
    own.length > 0 &&
    h(
      "details",
      {},
      h("summary", {}, counted(own.length, "note")),
      h("ul", { className: "quiet" }, lines),
    )
  );
}

function unavailable({ needs }) {
  const [step, words] = needs.includes("map")
    ? ["town", "Choose your map"]
    : needs.includes("depot")
      ? ["settings", "Set the depot"]
      : needs.length
        ? ["sheet", "Drop in the sheet"]
        : [];
  const mend = store.day.faults.some(({ part }) => part === "sheet")
    ? ["sheet", "Look at the sheet"]
    : ["settings", "Look at the settings"];
  return h(
    "div",
    { className: "column" },
    h("h1", {}, "Addresses"),
    hint("They can be looked up once there is a map, a depot and a sheet."),
    dayFaults(() => true),
    h("div", { className: "row" }, stepLink(...(step ? [step, words] : mend), "primary")),
  );
}

export function view(day) {
  if (!day.rows) return unavailable(day);
  const row = currentRow(day);
  const open = day.rows.filter(isOpen).length;
  return h(
    "div",
    { className: "beside-map with-queue" },
    list(day.rows, row),
    h(
      "div",
      { className: "side" },
      h(
        "div",
        { className: "heading" },
        h("h1", {}, "Addresses"),
        stepLink("settings", "Next: settings", open ? "" : "primary"),
      ),
      open
        ? hint(
            "You can go on at any time. A row with a pin is planned there, and one without is left out.",
          )
        : h(
            "p",
            { className: "success" },
            `Nothing to check: every one of the ${counted(day.rows.length, "row")} is settled.`,
          ),
      row && card(day, row),
      notes(day),
    ),
    mapSlot(),
  );
}

export function afterDrawing(day) {
  if (!day.rows) return;
  const row = currentRow(day);
  if (row?.address && !chosen.isLookedUp) {
    chosen.isLookedUp = true;
    finder.clear();
    const { address, postcode, city } = row;
    queueMicrotask(() => finder.find({ address, postcode, city }, { isTyped: false }));
  }
  showPlace(day, {
    subject: row?.id,
    point: row?.point,
    radius: row?.doubt_metres,
    options: row ? finder.options(row.point, row.doubt_metres) : [],
    isAsked: (Boolean(row) && !chosen.isSaved && !row.is_corrected) || finder.isTyped,
    others: day.rows.filter((other) => other !== row && other.point).map(({ point }) => point),
    onPlace: (point) => row && save(row, point),
  });
}
