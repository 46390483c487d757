// Step 2: the doubtful rows, the worst first.

import { edit } from "../edits.js";
import { Finder } from "../finder.js";
import {
  button,
  counted,
  dayFaults,
  focus,
  hint,
  labelled,
  needLink,
  refusal,
  stepLink,
  distance,
  form,
} from "../parts.js";
import { mapSlot } from "../map.js";
import { middleOfMap, movedPin, showPlace } from "../pin_map.js";
import { change, redraw, store } from "../store.js";
import { h, typed } from "../view.js";
import { END_NAMES, endsOf, isOpen, rowQueue, standing } from "./row_queue.js";

export const title = "Addresses";

// A pin that may be farther off than this should not be accepted out of habit.
const LIKELY_METRES = 1000;
const ACCEPTED_METRES = [20, 50, 100, 200, 500, 1000];

const finder = new Finder("address");
let chosen = { key: null };

export function status({ rows, faults }) {
  if (!rows || faults.some(({ key }) => key === "depot")) return { text: "Not looked up yet" };
  const open = endsOf({ rows }).filter(isOpen);
  const missing = open.filter((row) => row.status === "left_out").length;
  if (missing)
    return { text: `${missing} left out, ${open.length - missing} to check`, tone: "wrong" };
  return open.length
    ? { text: `${open.length} to check`, tone: "unsure" }
    : { text: "All found", tone: "done" };
}

/** Any row may be opened, also one that is in no doubt. */
export function openRow(key) {
  chosen = { key };
  finder.clear();
  store.refusals.delete("answer");
  if (location.hash === "#addresses") redraw();
  else location.hash = "addresses";
}

function currentRow(day) {
  const rows = endsOf(day);
  const row = rows.find(({ key }) => key === chosen.key) ?? rows.find(isOpen);
  if (row?.key !== chosen.key) chosen = { key: row?.key };
  return row;
}

/** The open row after this one in `rows`, or else the first. */
function goOn(rows, row) {
  const stillOpen = new Set(endsOf(store.day).map((each) => isOpen(each) && each.key));
  const after = rows.findIndex(({ key }) => key === row.key) + 1;
  const next = [...rows.slice(after), ...rows.slice(0, after - 1)].find(({ key }) =>
    stillOpen.has(key),
  );
  openRow(next?.key);
  focus(next ? "row-title" : "addresses");
}

async function save(row, [lat, lon]) {
  const rows = endsOf(store.day);
  const answer = await change("answer", "corrections", { id: row.id, end: row.end, lat, lon });
  if (!answer.error && chosen.key === row.key)
    Object.assign(chosen, { isSaved: true, order: chosen.order ?? rows });
  redraw();
  return !answer.error;
}

function answers(day, row) {
  const next = () => goOn(chosen.order ?? endsOf(day), row);
  const accept = async () => (await save(row, movedPin() ?? row.point)) && next();
  const takeOut = async () => {
    const action = row.is_taken_out ? "put_back" : "take_out";
    const answer = await edit("answer", { action, ids: [row.id] });
    if (!answer.error && !row.is_taken_out) next();
  };
  const uncorrect = () => {
    chosen.isSaved = false;
    change("answer", "corrections/remove", { id: row.id, end: row.end });
  };
  const canAccept = movedPin() || (isOpen(row) && row.point && row.doubt_metres);
  const isOff = store.pending.has("answer");
  return h(
    "div",
    { className: "row" },
    canAccept
      ? button("answer", "The pin is right", accept, {
          kind: movedPin() || row.doubt_metres < LIKELY_METRES ? "primary" : "",
        })
      : null,
    button("skip", isOpen(row) ? "Skip" : "Next row", next, {
      kind: isOpen(row) || canAccept ? "" : "primary",
      isOff,
    }),
    button("take-out", row.is_taken_out ? "Put it back" : "Not on this day", takeOut, { isOff }),
    row.is_corrected && button("uncorrect", "Remove the correction", uncorrect, { isOff }),
  );
}

function otherEnd(end) {
  const link = h(
    "button",
    { id: "other-end", className: "link", onclick: () => openRow(end.key) },
    typed(end.full_address || end.point?.join(", ") || "no address"),
  );
  const words = end.end === "pickup" ? "It is picked up at " : "It is delivered to ";
  return h("p", {}, words, link, " ", isOpen(end) && standing(end));
}

function card(day, row) {
  const choose = async ({ point }) => {
    if (!(await save(row, point))) return;
    finder.text = null;
    redraw();
    focus("skip");
  };
  const dropPin = () => save(row, middleOfMap());
  return h(
    "section",
    { className: "panel padded card" },
    h(
      "p",
      { className: "quiet" },
      `Row ${row.row} · `,
      typed(row.id),
      row.end && [" · ", h("b", {}, END_NAMES[row.end])],
      " ",
      standing(row),
    ),
    h("h2", { id: "row-title", tabIndex: -1 }, typed(row.full_address || "No address")),
    row.other && otherEnd(row.other),
    row.point &&
      row.matched_to &&
      !row.is_corrected &&
      h("p", {}, "The pin is at ", typed(row.matched_to, "b"), "."),
    row.reason && h("p", { className: "doubt typed" }, row.page_reason),
    movedPin() &&
      !store.pending.has("answer") &&
      h("p", { className: "doubt" }, "The pin has moved, and is not saved yet."),
    chosen.isSaved &&
      row.is_corrected &&
      !movedPin() &&
      h(
        "p",
        { className: "success", role: "status" },
        row.address && row.matched_to
          ? "Saved. This address is known from now on."
          : "Saved for this day.",
      ),
    row.needs_sheet &&
      hint("Correct this row in your spreadsheet, and add the file again in step 1."),
    answers(day, row),
    refusal("answer"),
    finder.choices(finder.options(row.point, row.doubt_metres), choose),
    finder.search("Search for another spelling", row.full_address, row.key),
    row.point
      ? hint("Or drag the pin to the door.")
      : hint(
          "Or click the door on the map, or ",
          h("button", { className: "link", onclick: dropPin }, "put a pin in its middle"),
          ".",
        ),
  );
}

function lastCorrection({ last_correction: words }) {
  const undo = () => {
    chosen.isSaved = false;
    change("undo-correction", "corrections/undo");
  };
  return [
    words &&
      h("p", { className: "row" }, typed(`${words}.`), button("undo-correction", "Undo", undo)),
    refusal("undo-correction"),
  ];
}

function acceptAll(day) {
  const doubts = endsOf(day)
    .filter((row) => isOpen(row) && row.status === "review" && row.point && row.doubt_metres)
    .map((row) => row.doubt_metres);
  const within = (metres) => doubts.filter((doubt) => doubt <= metres).length;
  const options = ACCEPTED_METRES.filter(
    (metres, at) => within(metres) > within(ACCEPTED_METRES[at - 1] ?? 0),
  ).map((metres) =>
    h(
      "option",
      { key: metres, value: metres },
      `${distance(metres)} (${counted(within(metres), "pin")})`,
    ),
  );
  const accept = async ({ metres }) => {
    const { error } = await change("accept-all", "corrections/accept", { metres: Number(metres) });
    if (!error) openRow(null);
  };
  return (
    doubts.length > 1 &&
    options.length > 0 &&
    h(
      "div",
      { className: "search" },
      form(
        "accept-all",
        accept,
        labelled(
          "Accept all pins that are off by at most",
          h("select", { id: "accept-within", name: "metres" }, options),
        ),
        h("button", { className: "button" }, "Accept"),
      ),
      refusal("accept-all"),
    )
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

function unavailable(day) {
  const remedy = day.faults.some(({ part }) => part === "sheet")
    ? ["sheet", "Look at the spreadsheet"]
    : ["settings", "Look at the settings"];
  return h(
    "div",
    { className: "column" },
    h("h1", {}, "Addresses"),
    hint("The addresses are looked up once you have a map, a depot and a spreadsheet."),
    dayFaults(() => true),
    needLink(day) ?? h("div", { className: "row" }, stepLink(...remedy, "primary")),
  );
}

export function view(day) {
  if (!day.rows) return unavailable(day);
  const row = currentRow(day);
  const open = endsOf(day).filter(isOpen).length;
  return h(
    "div",
    { className: "beside-map with-queue" },
    rowQueue(endsOf(day), row, openRow),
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
            "You can continue at any time. A row is planned at its pin, and is left out if it has no pin.",
          )
        : h(
            "p",
            { className: "success" },
            `Nothing to check in ${counted(day.rows.length, "row")}.`,
          ),
      lastCorrection(day),
      row && card(day, row),
      acceptAll(day),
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
    subject: row?.key,
    point: row?.point,
    radius: row?.doubt_metres,
    options: row ? finder.options(row.point, row.doubt_metres) : [],
    isAsked: (Boolean(row) && !chosen.isSaved && !row.is_corrected) || finder.isTyped,
    others: endsOf(day)
      .filter((other) => other !== row && other.point)
      .map(({ point }) => point),
    onPlace: (point) => row && save(row, point),
  });
}
