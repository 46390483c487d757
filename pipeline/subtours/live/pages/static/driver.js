// The driver's page: which screen is shown, and what a tap does.

import { serverTime } from "./connection.js";
import { Evidence } from "./evidence.js";
import { followDate, position, startPosition } from "./position.js";
import {
  identify,
  isDoor,
  isEmpty,
  nextStep,
  openParcels,
  standingChanges,
  stepsWithTaps,
} from "./route.js";
import { Scanner } from "./scanner.js";
import * as screens from "./screens.js";
import * as storage from "./storage.js";
import {
  dismiss,
  hasVolatileTaps,
  phone,
  record,
  startSync,
  tidyOtherLinks,
  unsentFiles,
  unsentTaps,
} from "./sync.js";
import { _, dateAt, dateText, loadLanguage, moment, ngettext, setTimeZone } from "./texts.js";
import { h, show, typed } from "./view.js";
import { refusalText, rehearsalText, stepName, tapText } from "./wording.js";

// In milliseconds. The second half of a double tap comes within `LOCK`.
const LOCK = 800;
const UNDO_OFFER = 60_000;
const STALE = 15_000;

const SCREENS = {
  step: screens.stepScreen,
  route: screens.routeScreen,
  failure: screens.failureScreen,
  evidence: screens.evidenceScreen,
  scan: screens.scanScreen,
  changes: screens.changesScreen,
  menu: screens.menuScreen,
  message: screens.messageScreen,
};

const page = {
  screen: {},
  isLocked: false,
  opensOffline: false,
  draw,
  open,
  close,
  report,
  undo,
  postpone,
  confirmChanges,
};
let shown, lockTimer;

/** This date's postponed steps and ticked parcels, which stay on the phone. */
function marks() {
  const saved = storage.read("marks");
  return saved && saved.date === phone.route?.date
    ? saved
    : { date: phone.route?.date, postponed: [], ticks: {} };
}

function tick(step, codes, isTicked = true) {
  const { ticks } = marks();
  const others = (ticks[step.id] ?? []).filter((code) => !codes.includes(code));
  storage.write("marks", {
    ...marks(),
    ticks: { ...ticks, [step.id]: isTicked ? [...others, ...codes] : others },
  });
  draw();
}

function postpone() {
  const others = marks().postponed.filter((id) => id !== page.step.id);
  storage.write("marks", { ...marks(), postponed: [...others, page.step.id] });
  draw();
}

/** All other screens share one entry in the history, so the phone's "back" leads to the next step. */
function open(name, stepId) {
  if (!history.state) history.pushState("screen", "");
  const scanner = name === "scan" ? new Scanner(checkCode, draw) : null;
  setScreen({ name, stepId, scanner, evidence: new Evidence(draw), unticked: new Set() });
}

function close() {
  setScreen({});
}

function setScreen(screen) {
  page.screen.scanner?.stop();
  page.screen = screen;
  draw();
}

function lockButtons() {
  page.isLocked = true;
  clearTimeout(lockTimer);
  lockTimer = setTimeout(() => ((page.isLocked = false), draw()), LOCK);
}

function report(event) {
  const { step, screen } = page;
  const isAtOpenDoor = isDoor(step) && step.status === "open";
  const parcels = event.status === "done" && isAtOpenDoor ? openParcels(step) : step.parcels;
  const labels = event.rows ?? parcels.map((each) => each.label);
  const note = screen.evidence?.note.trim() || undefined;
  const isPartial = event.rows && event.rows.length < openParcels(step).length;
  const about = { name: isPartial ? event.rows.join(", ") : stepName(step), action: step.action };
  let batch;
  for (const part of step.parts ?? [step]) {
    const own = labels.filter((label) => part.parcels.some((each) => each.label === label));
    if (step.parts && !own.length) continue;
    // Without a signal, this list may be older than the plan. The server has to know which it was.
    const content = { step: part.id, note, ...event, [isDoor(step) ? "rows" : "parcels"]: own };
    const tap = record(content, { about, batch }, screen.evidence?.files);
    batch ??= tap.event.uuid;
  }
  navigator.vibrate?.(30);
  lockButtons();
  const isFinished = ["done", "failed"].includes(event.status) && !isPartial;
  if (isFinished || step === page.next) close();
  else open("step", step.id);
}

/** One tap on a visit makes a report for each part. Their `batch` names the first of them. */
function undo(tap) {
  const batchOf = ({ batch, event }) => batch ?? event.uuid;
  for (const { event, about } of phone.taps.filter((each) => batchOf(each) === batchOf(tap)))
    record({ step: event.step, status: "open", undoes: event.uuid }, { about });
  lockButtons();
  draw();
}

/** A bag that is right confirms the hand-over once all its other bags have been scanned. */
function checkCode(text) {
  const { step, steps, screen } = page;
  if (screen.name !== "scan") return;
  const found = text === null ? {} : identify(text, step, steps, phone.route.date);
  const { bag, parcel } = found;
  const isRight = Boolean(bag || parcel);
  screen.verdict = {
    isRight,
    text: isRight ? `✓ ${bag?.name ?? parcel.label}` : wrongCodeText(found, step),
  };
  navigator.vibrate?.(isRight ? 60 : [200, 80, 200, 80, 200]);
  const inBag = step.parcels.filter((each) => bag?.labels.includes(each.label));
  tick(
    step,
    [bag, parcel, ...inBag].filter(Boolean).map((each) => each.code),
  );
  document.getElementById("verdict")?.scrollIntoView({ block: "nearest" });
  const isComplete =
    step.bags.includes(bag) && step.bags.every((each) => page.checklist.ticks.includes(each.code));
  if (isComplete && step.status === "open") report({ status: "done" });
}

function wrongCodeText({ kind, name, otherDate, owner }, step) {
  if (name === undefined) return _("No code was found. Try again from closer.");
  const values = { name: name.slice(0, 40) };
  const isBag = kind ? kind === "BAG" : step.bags.length > 0;
  return [
    isBag ? _("Wrong bag: {name}", values) : _("Wrong parcel: {name}", values),
    otherDate &&
      _("This label is for {date}.", {
        date: Date.parse(otherDate) ? dateText(otherDate) : otherDate,
      }),
    owner && _("It belongs to: {step}", { step: stepName(owner) }),
  ]
    .filter(Boolean)
    .join("\n");
}

const subjectOf = ({ kind, label, step, details }) => JSON.stringify([kind, label, step, details]);

function confirmChanges() {
  const { revision, changes } = phone.route;
  record({ status: "read", revision }, { subjects: changes.map(subjectOf) });
  close();
}

/** A plan repeats earlier changes that still lie ahead. Nobody has to read only those again. */
function hasUnreadChanges(route, taps) {
  const receipts = taps.filter((tap) => tap.event.status === "read");
  if (!route?.changes.length || route.has_read) return false;
  if (receipts.some((tap) => tap.event.revision === route.revision)) return false;
  const read = new Set(receipts.flatMap((tap) => tap.subjects));
  const isNew = (change) => !change.is_earlier || !read.has(subjectOf(change));
  if (standingChanges(route).some(isNew)) return true;
  record({ status: "read", revision: route.revision }, { subjects: [] });
  return false;
}

/** Works out all that the screens show, and returns the name of the screen. */
function update() {
  const { route } = phone;
  if (route?.time_zone) setTimeZone(route.time_zone);
  followDate(route?.date);
  const taps = phone.taps.filter((tap) => tap.event.date === route?.date);
  const undone = new Set(taps.map((tap) => tap.event.undoes));
  const standing = taps.filter((tap) => !undone.has(tap.event.uuid) && tap.state !== "refused");
  const { postponed, ticks } = marks();
  page.steps = route ? stepsWithTaps(route, taps) : [];
  page.next = nextStep(page.steps, postponed);
  const { name, stepId } = page.screen;
  // A report that is being written still counts if a new plan takes its step away.
  const held = ["failure", "evidence"].includes(name) ? page.step : null;
  const step = (page.step = stepId
    ? (page.steps.find((each) => each.id === stepId) ?? held)
    : page.next);
  page.checklist = { ticks: ticks[step?.id] ?? [], tick: (...given) => tick(step, ...given) };
  page.arrival = standing.findLast(
    ({ event }) => event.status === "arrived" && event.step === step?.id,
  );
  page.lastTap = standing.findLast(({ event }) => event.status !== "read");
  page.hasUnreadChanges = hasUnreadChanges(route, taps);
  const isOver = name === "scan" && step?.status !== "open";
  if ((stepId && !step) || isOver || (!route && name && name !== "menu")) return null;
  // A note that is being typed is not interrupted.
  if (page.hasUnreadChanges && [undefined, "step", "route"].includes(name)) return "changes";
  return name ?? (step ? "step" : "message");
}

function draw() {
  const name = update();
  if (!name) return close();
  const subject =
    name === "changes"
      ? phone.route.revision
      : name === "route" || name === "menu"
        ? ""
        : page.step?.id;
  const key = `${name} ${subject}`;
  const isNew = key !== shown;
  if (isNew) lockButtons();
  const { main, bar } = SCREENS[name](page);
  const offer = ["step", "message"].includes(name) && undoOffer();
  show(
    document.body,
    header(),
    h("main", { key }, warnings(), main),
    (bar || offer) && h("footer", null, offer, bar),
  );
  document.title = phone.route?.vehicle?.label ?? "Subtours";
  if (!isNew) return;
  if (name === "changes" && navigator.userActivation?.hasBeenActive)
    navigator.vibrate?.([150, 80, 150]);
  if (shown) document.querySelector("h2")?.focus({ preventScroll: true });
  document.querySelector("[aria-current]")?.scrollIntoView({ block: "center" });
  shown = key;
}

function header() {
  const { route } = phone;
  const doors = page.steps.filter((step) => isDoor(step) && !isEmpty(step));
  const number = doors.filter((step) => step.status !== "open").length;
  const facts = [
    route?.date && dateText(route.date, "short"),
    doors.length && _("{number} of {total} stops", { number, total: doors.length }),
    position.isOn && _("Position on"),
  ];
  const title = [route?.driver, route?.vehicle?.label].filter(Boolean).join(" · ");
  return h(
    "header",
    null,
    h(
      "div",
      null,
      typed(title || "Subtours", "h1"),
      h("p", { className: "quiet" }, facts.filter(Boolean).join(" · ")),
    ),
    h(
      "button",
      { id: "menu", onclick: () => (page.screen.name === "menu" ? close() : open("menu")) },
      _("Menu"),
    ),
    route?.is_rehearsal && h("p", { id: "rehearsal" }, rehearsalText()),
    syncState(),
  );
}

function syncState() {
  const { checked, isOnline, isDead } = phone;
  const [taps, files] = [unsentTaps().length, unsentFiles().length];
  const isStale = !isDead && (isOnline === false || Date.now() - phone.answered > STALE);
  const texts = [
    isOnline === false && !isDead && _("No connection"),
    isStale && checked && _("Last update {time}", { time: moment(checked, serverTime()) }),
    taps && ngettext("{n} report not sent", "{n} reports not sent", taps),
    files && ngettext("{n} picture not sent", "{n} pictures not sent", files),
  ].filter(Boolean);
  // A line breaks between the texts, and not between a number and its words.
  const parts = texts.flatMap((text, at) => [at > 0 && " · ", h("span", null, text)]);
  const properties = {
    id: "sync",
    role: "status",
    "data-unsent": taps + files,
    className: isStale || isDead ? "warning" : "",
  };
  return (
    (texts.length > 0 || isOnline) &&
    h("p", properties, texts.length ? parts : `✓ ${_("Up to date, everything sent")}`)
  );
}

function warnings() {
  const { route, isOnline, checked } = phone;
  const isOld =
    route?.date &&
    isOnline === false &&
    route.date < dateAt(serverTime()) &&
    dateAt(checked ?? 0) < dateAt(serverTime());
  const refusal = (tap) =>
    h(
      "div",
      { className: "note failed refusal", role: "alert", key: tap.event.uuid },
      typed(`${moment(serverTime(tap.event.time), serverTime())} · ${tapText(tap)}`, "b"),
      h("p", null, refusalText(tap.refusal), " ", _("Please tell your dispatcher.")),
      h("button", { onclick: () => (dismiss(tap), draw()) }, _("OK")),
    );
  const warning = (id, text) => h("p", { id, className: "note warning", role: "alert" }, text);
  return [
    phone.taps.filter((tap) => tap.refusal).map(refusal),
    isOnline === false &&
      hasVolatileTaps() &&
      warning("volatile", [
        _("This phone cannot store your reports."),
        " ",
        _("Keep this page open until everything is sent."),
      ]),
    page.earlierLinks.map((href) =>
      h(
        "a",
        { href, className: "note warning earlier" },
        _("An earlier link on this phone has reports that were not sent. Open it."),
      ),
    ),
    isOld && warning("old", _("This is the route of {date}.", { date: dateText(route.date) })),
  ];
}

function undoOffer() {
  const tap = page.lastTap;
  if (
    !["done", "failed"].includes(tap?.event.status) ||
    Date.now() - Date.parse(tap.event.time) > UNDO_OFFER
  )
    return null;
  const properties = {
    id: "undo",
    "aria-disabled": `${page.isLocked}`,
    onclick: () => page.isLocked || undo(tap),
  };
  return h(
    "div",
    { className: "undo", role: "status" },
    typed(tapText(tap)),
    h("button", properties, _("Undo")),
  );
}

async function keepOffline() {
  try {
    await navigator.serviceWorker.register("sw.js");
    await navigator.serviceWorker.ready;
    page.opensOffline = true;
  } catch {
    // Plain HTTP has no service worker, and without a signal only an earlier one is there.
    page.opensOffline = Boolean(navigator.serviceWorker?.controller);
  }
}

await loadLanguage();
history.replaceState(null, "");
addEventListener("popstate", () => (history.state ? null : setScreen({})));
document.addEventListener(
  "visibilitychange",
  () => ((page.earlierLinks = tidyOtherLinks()), draw()),
);
startSync(draw);
page.earlierLinks = tidyOtherLinks();
startPosition(draw);
draw();
keepOffline();
