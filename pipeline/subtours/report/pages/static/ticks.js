// The ticks of a driver's page, a loading list or a drop point's page (see ticks.py).
// They are stored in the browser, since phones drop a page while its driver navigates. Each box has
// its own entry, so two tabs cannot overwrite each other's ticks.
"use strict";

const PREFIX = "subtours-ticks-v2:";
const PREFIX_OF_VERSION_1 = "subtours-ticks-";
const KEPT_FOR_MILLISECONDS = 7 * 24 * 3600 * 1000;
const LONGEST_OPEN_LIST = 16;

const STATE_TEXTS = {
  done: "Done",
  assumed: "Assumed done",
  "not-done": "Not done. Tell your dispatcher, because the plan counts it as done.",
  planned: "",
};

const main = document.querySelector("main");
const boxes = [...document.querySelectorAll("[data-tick]")];
const steps = [...document.querySelectorAll("[data-step]")];
const lists = [...document.querySelectorAll("details")];

// Some viewers forbid storage, and it can be full. A tick then lasts as long as the page.
const unsaved = new Map();

function withStorage(action) {
  try {
    return action(localStorage);
  } catch {
    document.querySelector(".no-storage").hidden = false;
    return null;
  }
}

function parsed(text) {
  try {
    return JSON.parse(text);
  } catch {
    return null;
  }
}

function read(key) {
  return unsaved.get(key) ?? parsed(withStorage((storage) => storage.getItem(PREFIX + key)));
}

function write(key, fields) {
  const entry = { time: Date.now(), ...fields };
  unsaved.set(key, entry);
  withStorage((storage) => {
    storage.setItem(PREFIX + key, JSON.stringify(entry));
    unsaved.delete(key);
  });
}

function removeExpired(storage) {
  for (const key of Object.keys(storage).filter((each) => each.startsWith(PREFIX))) {
    const age = Date.now() - parsed(storage.getItem(key))?.time;
    if (!(age < KEPT_FOR_MILLISECONDS)) storage.removeItem(key);
  }
}

/** Its `state` is "ticked", "unticked", or "not-done" if it contradicts what the plan assumes. */
function entryOf(box) {
  const entry = read(box.dataset.tick);
  const isOurs = entry?.round === main.dataset.round || entry?.address === box.dataset.address;
  return isOurs ? entry : null;
}

function setEntry(box, state) {
  write(box.dataset.tick, { state, round: main.dataset.round, address: box.dataset.address });
}

function importVersion1(storage) {
  const pages = parsed(document.getElementById("older-ticks")?.textContent) ?? {};
  const boxOf = new Map(boxes.map((box) => [box.dataset.tick, box]));
  for (const [name, ranges] of Object.entries(pages)) {
    const digits = storage.getItem(PREFIX_OF_VERSION_1 + name) ?? "";
    for (const [key, start, end] of ranges) {
      const box = boxOf.get(key);
      const isTicked = digits.slice(start, end) === "1".repeat(end - start);
      if (box && isTicked && !entryOf(box)) setEntry(box, "ticked");
    }
  }
}

/** A report outranks a tick, and a tick outranks an assumption. */
function stateOf(box) {
  const [basis, state] = [box.dataset.basis, entryOf(box)?.state];
  if (basis === "reported" || state === "ticked") return "done";
  return basis === "assumed" && state === "not-done" ? "not-done" : basis;
}

function boxesIn(step) {
  return [...step.querySelectorAll("[data-tick]")];
}

function showStep(step) {
  const states = boxesIn(step).map((box) => box.dataset.state);
  if (!states.length) return;
  const state = ["not-done", "planned", "assumed"].find((each) => states.includes(each)) ?? "done";
  step.dataset.state = state;
  const count = step.querySelector("output");
  const done = states.filter((each) => each === "done").length;
  if (count) count.textContent = `${done} of ${states.length}`;
  const button = step.querySelector(".state button");
  if (!button) return;
  step.querySelector(".state span").textContent = STATE_TEXTS[state];
  button.hidden = state === "done";
  button.textContent = state === "assumed" ? "Not done" : "Undo";
}

function showTicks() {
  for (const box of boxes) {
    box.dataset.state = stateOf(box);
    box.checked = box.dataset.state === "done";
  }
  steps.forEach(showStep);
}

/** Counted from the latest tick, since a driver may skip a stop, or a load's long list. */
function nextStep() {
  const timeOf = (box) => entryOf(box)?.time ?? 0;
  const times = steps.map((step) => Math.max(0, ...boxesIn(step).map(timeOf)));
  const latest = Math.max(...times);
  const isOpen = (step) => ["planned", "not-done"].includes(step.dataset.state);
  if (!latest && isOpen(steps[0])) return undefined;
  const from = latest ? times.lastIndexOf(latest) : 0;
  const doors = steps.filter((step) => step.matches(".door"));
  return [...steps.slice(from), ...doors].find(isOpen);
}

function markNextStep() {
  const next = nextStep();
  for (const step of steps) step.classList.toggle("current", step === next);
  if (next) history.scrollRestoration = "manual";
  return next;
}

/** New notices are at the top, so the page stays there when it first has them. */
function openAtNextStep() {
  const [next, notices] = [markNextStep(), main.dataset.notices];
  const hasNewNotices = notices && !read(notices);
  if (hasNewNotices) write(notices, { state: "seen" });
  if (!next && !hasNewNotices) return;
  // Not scrollIntoView, which would also scroll the desk while it prints this page in a frame.
  const scroll = () => scrollTo(0, hasNewNotices ? 0 : topOf(next));
  scroll();
  // After a reload, the browser goes back to the old position while the page is still loading.
  addEventListener("load", () => setTimeout(scroll));
}

/** Leaves room for the bar that stays at the top of the screen. */
function topOf(step) {
  const bar = step.closest(".stretch").querySelector(".next");
  return scrollY + step.getBoundingClientRect().top - (bar?.offsetHeight ?? 0);
}

function foldLongLists() {
  for (const list of lists) list.open = list.querySelectorAll("li").length <= LONGEST_OPEN_LIST;
}

const isRoute = "notices" in main.dataset;

function refresh() {
  showTicks();
  if (isRoute) markNextStep();
}

withStorage(removeExpired);
withStorage(importVersion1);
showTicks();
foldLongLists();
if (isRoute) openAtNextStep();

document.addEventListener("change", ({ target: box }) => {
  const unticked = box.dataset.basis === "assumed" ? "not-done" : "unticked";
  setEntry(box, box.checked ? "ticked" : unticked);
  refresh();
});
document.addEventListener("click", ({ target }) => {
  if (!target.matches(".state button")) return;
  const step = target.closest("[data-step]");
  const state = step.dataset.state;
  for (const box of boxesIn(step).filter((each) => each.dataset.state === state)) {
    setEntry(box, state === "assumed" ? "not-done" : "unticked");
  }
  refresh();
});
// A tab that the phone has frozen misses the other tab's storage events.
for (const name of ["storage", "pageshow", "visibilitychange"]) addEventListener(name, refresh);
addEventListener("beforeprint", () => lists.forEach((list) => (list.open = true)));
addEventListener("afterprint", foldLongLists);
