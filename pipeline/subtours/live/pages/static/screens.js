// The driver's screens. Each gives the page's `main` part, and the `bar` of buttons at the bottom.
// `page` is the state and the actions of driver.js.

import { serverTime } from "./connection.js";
import { canLocate, position, sharePosition } from "./position.js";
import {
  isAbsent,
  isDoor,
  isEmpty,
  isMeeting,
  isOpen,
  openParcels,
  standingChanges,
} from "./route.js";
import { link, reportByOthers, returnsNote, stepCard, stepLine, wayBack } from "./step_view.js";
import { phone, unsentFiles, unsentTaps } from "./sync.js";
import { _, dateText, languageSwitch, moment, ngettext } from "./texts.js";
import { h, typed } from "./view.js";
import { changeText, doneText, reasons, stepName, tapText } from "./wording.js";

const REASONS_AWAY_FROM_DOORS = ["not_home", "no_access", "damaged", "other"];

const button = (id, text, onclick, className) => h("button", { id, onclick, className }, text);
const row = (...buttons) => h("div", { className: "buttons" }, buttons);
const heading = (text) => h("h2", { tabIndex: -1, className: "typed" }, text);
const back = (page) => button("back", _("Back"), page.close, "narrow");
const routeButton = (page) => button("route", _("Route"), () => page.open("route"));

/** A button that reports something. It is disabled for a moment whenever its meaning has changed. */
function reporting(page, properties, text, action, isReady = true) {
  const isLocked = page.isLocked || !isReady;
  return h(
    "button",
    { ...properties, "aria-disabled": `${isLocked}`, onclick: () => isLocked || action() },
    text,
  );
}

export function stepScreen(page) {
  const { step, steps, next } = page;
  const canReport = step.status === "open";
  const hasCargo = step.parcels.length > 0;
  const canPostpone =
    step === next && !step.bags.length && (isDoor(step) || step.action === "break");
  const later = steps.slice(steps.indexOf(step) + 1).filter(isOpen);
  const ahead = new Set([later[0], later.find((each) => each.bags.length)].filter(Boolean));
  const earlier = step === next ? steps.slice(0, steps.indexOf(step)).filter(isOpen) : [];
  const lines = (title, list) =>
    list.length > 0 && [
      h("h3", { className: "label" }, title),
      h(
        "div",
        { className: "lines" },
        list.map((each) => stepLine(each, steps, () => page.open("step", each.id))),
      ),
    ];
  const here = step.arrived
    ? page.arrival &&
      reporting(page, { id: "not-here" }, _("I am not here yet"), () => page.undo(page.arrival))
    : reporting(page, { id: "here", className: "strong" }, _("I am here"), () =>
        page.report({ status: "arrived" }),
      );
  // The report of a failed pick-up may be another driver's mistake.
  const afterwards =
    isDoor(step) && isEmpty(step)
      ? doneButton(page)
      : reporting(page, { id: "reopen", className: "large" }, _("Mark as not done"), () =>
          page.report({ status: "open" }),
        );
  const isAfterFailure = page.lastTap?.event.status === "failed" || step.status === "failed";
  const isLast = later.length === 0;
  return {
    main: [
      (isAfterFailure || isLast) && returnsNote(steps, phone.route.returns_to),
      step !== next &&
        canReport &&
        h("p", { className: "note warning" }, _("This is not your next step.")),
      step === next && reportByOthers(step, steps),
      wayBack(step, steps),
      stepCard(step, steps, page.checklist),
      canPostpone &&
        later.length > 0 &&
        reporting(page, { id: "later" }, _("Do this later"), page.postpone),
      lines(_("After this"), [...ahead]),
      lines(_("Left for later"), earlier),
    ],
    bar: [
      h(
        "div",
        { className: "buttons tools" },
        page.screen.name ? button("back", _("Back"), page.close) : routeButton(page),
        step.navigate &&
          link(step.navigate, _("Navigate"), { id: "navigate", className: "button" }),
        canReport && hasCargo && button("scan", _("Scan"), () => page.open("scan", step.id)),
        button("evidence", _("Note, photo"), () => page.open("evidence", step.id)),
      ),
      isMeeting(step) && canReport && here,
      canReport
        ? row(
            hasCargo &&
              reporting(page, { id: "failed", className: "large narrow danger" }, _("Failed"), () =>
                page.open("failure", step.id),
              ),
            doneButton(page),
          )
        : afterwards,
    ],
  };
}

function doneButton(page, isReady) {
  const report = () => page.report({ status: "done" });
  return reporting(
    page,
    { id: "done", className: "large primary" },
    doneText(page.step.action),
    report,
    isReady,
  );
}

export function routeScreen(page) {
  const { steps, next } = page;
  const lines = steps.map((step) =>
    stepLine(step, steps, () => page.open("step", step.id), step === next),
  );
  return {
    main: [
      heading(_("Route")),
      h("div", { className: "lines" }, lines),
      returnsNote(steps, phone.route.returns_to),
    ],
    bar: button("back", _("Back to the next step"), page.close, "large strong"),
  };
}

export function failureScreen(page) {
  const { step, screen } = page;
  const parcels = isDoor(step) ? openParcels(step) : [];
  const rows = parcels.map((each) => each.label).filter((label) => !screen.unticked.has(label));
  const choice = ({ label }) => {
    const onchange = ({ target }) => (
      screen.unticked[target.checked ? "delete" : "add"](label),
      page.draw()
    );
    const box = h("input", {
      type: "checkbox",
      value: label,
      checked: rows.includes(label),
      onchange,
    });
    return h("label", { className: "choice", key: label }, box, typed(label, "b"));
  };
  const isReady = !screen.evidence.isBusy && (rows.length > 0 || !isDoor(step));
  const buttons = Object.entries(reasons())
    .filter(([reason]) => isDoor(step) || REASONS_AWAY_FROM_DOORS.includes(reason))
    .map(([reason, text]) => {
      const report = () => page.report({ status: "failed", reason, ...(isDoor(step) && { rows }) });
      return reporting(page, { "data-reason": reason, className: "danger" }, text, report, isReady);
    });
  return {
    main: [
      heading(_("{step}: what went wrong?", { step: stepName(step) })),
      parcels.length > 1 &&
        h("fieldset", null, h("legend", null, _("Which of these failed?")), parcels.map(choice)),
      screen.evidence.view({ canSign: false }),
    ],
    bar: h("div", { className: "reasons" }, buttons, back(page)),
  };
}

export function evidenceScreen(page) {
  const { step, screen } = page;
  const { isBusy, isEmpty: hasNothing } = screen.evidence;
  const isOpenStep = step.status === "open";
  const save = reporting(
    page,
    { id: "save", className: isOpenStep ? "" : "primary" },
    isOpenStep ? _("Save only") : _("Save"),
    () => page.report({ status: "note" }),
    !isBusy && !hasNothing,
  );
  return {
    main: [heading(stepName(step)), screen.evidence.view({ canSign: true })],
    bar: [row(back(page), save), isOpenStep && doneButton(page, !isBusy)],
  };
}

export function scanScreen(page) {
  const { step, screen } = page;
  const { ticks } = page.checklist;
  const wanted = step.bags.length ? step.bags : step.parcels.filter((each) => !isAbsent(each));
  const missing = wanted.filter((each) => !ticks.includes(each.code));
  const title = step.bags.length
    ? _("Scan bag {name}", {
        name: (missing.length ? missing : wanted).map((bag) => bag.name).join(", "),
      })
    : _("{number} of {total} scanned", {
        number: wanted.length - missing.length,
        total: wanted.length,
      });
  const { verdict } = screen;
  return {
    main: [
      heading(title),
      h(
        "div",
        {
          id: "verdict",
          role: "alert",
          className: verdict ? `verdict typed ${verdict.isRight ? "right" : "wrong"}` : "unseen",
        },
        verdict?.text,
      ),
      screen.scanner.view(),
    ],
    bar: row(back(page), !missing.length && doneButton(page)),
  };
}

export function changesScreen(page) {
  const groups = new Map();
  for (const change of standingChanges(phone.route)) {
    const { heading, line } = changeText(change, page.steps);
    groups.set(heading, [...(groups.get(heading) ?? []), line].filter(Boolean));
  }
  const sections = [...groups].map(([title, lines]) =>
    h(
      "section",
      { className: "parcel" },
      typed(title, "h3"),
      h(
        "ul",
        null,
        lines.map((line) => typed(line, "li")),
      ),
    ),
  );
  return {
    main: h(
      "article",
      { id: "changes", className: "card changed" },
      heading(_("Your plan has changed")),
      sections,
    ),
    bar: page.hasUnreadChanges
      ? reporting(
          page,
          { id: "read", className: "large strong" },
          _("I have read this"),
          page.confirmChanges,
        )
      : button("back", _("Back"), page.close, "large"),
  };
}

export function menuScreen(page) {
  const problems = {
    denied: _("This browser does not allow the page to use your position."),
    unknown: _("Your phone cannot find its position right now."),
  };
  const onchange = ({ target }) => (
    (target.checked = position.isOn),
    sharePosition(!position.isOn)
  );
  const box = h("input", {
    id: "share",
    type: "checkbox",
    role: "switch",
    checked: position.isOn,
    disabled: !canLocate,
    onchange,
  });
  const problem = canLocate ? problems[position.problem] : problems.denied;
  return {
    main: [
      heading(_("Menu")),
      unsentList(),
      standingChanges(phone.route).length > 0 &&
        button("show-changes", _("Show what has changed"), () => page.open("changes")),
      h("div", { className: "card" }, languageSwitch(page.draw)),
      phone.route?.vehicle &&
        h(
          "div",
          { className: "card" },
          h("label", { className: "choice" }, box, h("b", null, _("Share my position today"))),
          h(
            "p",
            { className: "quiet" },
            _(
              "The dispatcher sees it, and so does a partner who is on the way to meet you. It is sent only while this page is open.",
            ),
          ),
          problem && h("p", { className: "note warning", role: "alert" }, problem),
        ),
      !page.opensOffline &&
        h(
          "p",
          { className: "note warning" },
          _(
            "Do not reload this page without a signal. Your reports are kept, but the page will not open.",
          ),
        ),
    ],
    bar: button("back", _("Back"), page.close, "large"),
  };
}

function unsentList() {
  const kinds = { photo: _("Photo"), signature: _("Signature") };
  const entries = [...unsentTaps().map((tap) => ({ tap })), ...unsentFiles()];
  const line = ({ tap, kind }) => {
    const parts = [
      moment(serverTime(tap.event.time), serverTime()),
      tapText(tap),
      kind ? kinds[kind] : tap.event.note,
    ];
    return typed(parts.filter(Boolean).join(" · "), "li");
  };
  return (
    entries.length > 0 &&
    h(
      "section",
      { id: "unsent", className: "card" },
      h("h3", null, _("Not sent yet")),
      h("ul", null, entries.map(line)),
    )
  );
}

/** When there is no step to show. */
export function messageScreen(page) {
  const { route, isDead, isOnline } = phone;
  const date = route?.date && dateText(route.date);
  const waits = _("A new route will appear here by itself.");
  const hasFailed = (parcel) => parcel.status === "failed" && !isAbsent(parcel);
  const failed = page.steps.filter((step) => isDoor(step) && step.parcels.some(hasFailed)).length;
  const returns = returnsNote(page.steps, route?.returns_to);
  const isElsewhere = returns && page.steps.at(-1).place.name !== route.returns_to.name;
  const unsent = unsentTaps().length + unsentFiles().length;
  let texts = [
    isElsewhere ? _("Bring these back") : _("Nothing is left to do"),
    failed && ngettext("{n} stop failed.", "{n} stops failed.", failed),
  ];
  if (isDead)
    texts = [
      _("This link is not valid"),
      _("Please ask for a new link."),
      unsent && _("Please tell your dispatcher."),
    ];
  else if (!route)
    texts =
      isOnline === false
        ? [_("No connection"), _("Your route will appear when there is a signal.")]
        : [_("Loading…")];
  else if (route.state === "no_plan") texts = [_("There is no plan yet"), date, waits];
  else if (!page.steps.length) texts = [_("You have no route"), date, waits];
  else if (unsent) texts.push(_("Keep this page open until everything is sent."));
  const paragraphs = texts
    .slice(1)
    .filter(Boolean)
    .map((text) => h("p", null, text));
  return {
    main: [
      h("article", { id: "message", className: "card" }, heading(texts[0]), paragraphs, returns),
      unsentList(),
    ],
    bar: page.steps.length > 0 && routeButton(page),
  };
}
