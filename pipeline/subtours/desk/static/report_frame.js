// The plan's own report, with room for the desk's buttons on its card. A new plan is loaded behind
// the old one, and takes its place with the same view and the same choice.

import { streetsOf } from "./streets.js";
import { h } from "./view.js";

const styles = Promise.all(
  ["controls", "report"].map(async (name) => (await fetch(`static/${name}.css`)).text()),
);

let wanted = "";
let shown = null;
// After an undo, the choice stays. After an edit, it goes to the row that was edited.
const seen = new Set();

export function frameSlot() {
  return h("div", { id: "frame-slot", isForeign: true });
}

/** The element on the report's card that the desk may fill, and what is chosen there. */
export function cardOfReport() {
  return shown?.frame.isConnected ? shown : null;
}

export function showLeftOut() {
  const list = shown.frame.contentDocument.querySelector("#attention .scroll");
  list?.focus({ preventScroll: true });
  list?.scrollIntoView({ block: "center" });
}

/** `onChange` is called when the report or its choice has changed. */
export async function showReport(day, onChange) {
  const slot = document.getElementById("frame-slot");
  if (!slot || (wanted === day.plan.id && slot.children.length)) return;
  const id = (wanted = day.plan.id);
  const frame = Object.assign(document.createElement("iframe"), {
    title: "The plan",
    src: day.plan.report,
    className: "loading",
  });
  const isLoaded = new Promise((resolve) =>
    frame.addEventListener("load", resolve, { once: true }),
  );
  slot.append(frame);
  const [sheets, map] = await Promise.all([styles, day.plan.is_draft && streetsOf(day), isLoaded]);
  if (wanted !== id || !frame.isConnected) return frame.remove();

  const earlier = cardOfReport();
  const report = frame.contentWindow;
  shown = {
    frame,
    card: report.document.createElement("div"),
    rows: [],
  };
  if (report.onChoice) {
    dress(report, sheets, day.plan.is_draft);
    follow(report, shown, onChange);
    if (earlier) carryOver(earlier, report, seen.has(id) ? [] : day.plan.ids);
    else report.choose();
    if (map) report.addStreets(map.streets);
  }
  seen.add(id);
  const hadFocus = document.activeElement === earlier?.frame;
  frame.className = "";
  earlier?.frame.remove();
  onChange();
  if (hadFocus) report.document.getElementById("details").focus();
}

function dress(report, sheets, isDraft) {
  const { document } = report;
  document.head.append(
    Object.assign(document.createElement("style"), { textContent: sheets.join("") }),
  );
  document.body.classList.toggle("draft", isDraft);
  for (const link of document.querySelectorAll("a[href]:not([href^='#'])")) link.target = "_blank";
  report.map.invalidateSize({ animate: false });
}

function follow(report, own, onChange) {
  own.card.id = "desk-actions";
  report.onChoice(({ row, call, vehicle }) => {
    Object.assign(own, {
      vehicle,
      door: call?.stop ? call : null,
      rows: row ? [row] : call?.stop ? report.rowsOf(call) : [],
    });
    const heading = report.document.querySelector("#details h3");
    if (own.rows.length || vehicle) heading?.after(own.card);
    for (const link of report.document.querySelectorAll("#details a")) link.target = "_blank";
    onChange();
  });
}

function carryOver(earlier, report, [edited]) {
  const { map, scrollY } = earlier.frame.contentWindow;
  if (map)
    report.map.setView([map.getCenter().lat, map.getCenter().lng], map.getZoom(), {
      animate: false,
    });
  report.scrollTo(0, scrollY);
  const chosen = earlier.rows[0]?.label;
  const id = edited ?? chosen;
  const row = id && report.findRows(id).find(({ label }) => label === id);
  if (row) report.choose({ row, onMap: id === chosen });
}
