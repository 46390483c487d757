// Draws one step in full, and the whole route as a list.

import { serverTime } from "./connection.js";
import {
  isAbsent,
  isDoor,
  isEmpty,
  isMeeting,
  isNeedless,
  isOpen,
  loopOf,
  loopsFrom,
  mayBeMissing,
  openParcels,
  parcelCount,
  undelivered,
} from "./route.js";
import { _, clock, clockRange } from "./texts.js";
import { h, typed } from "./view.js";
import {
  doneText,
  headline,
  outcomeStyle,
  outcomeText,
  parcelsText,
  reasonText,
  stepName,
  windowText,
} from "./wording.js";

export function link(href, text, properties = {}) {
  return h("a", { href, target: "_blank", rel: "noreferrer", ...properties }, text);
}

function badge(step) {
  const text = isDoor(step) ? step.stop : step.bags.length === 1 && step.bags[0].name;
  return text && h("span", { className: isDoor(step) ? "stop" : "bag" }, text);
}

function expectedText({ from, until, expected }) {
  return from && until ? clockRange(from, until) : expected && clock(expected);
}

/** The rows at one stop all have the same windows. A hub has its opening hours. */
function windowsOf(step) {
  return windowText(step.hub_window ? [step.hub_window] : step.parcels[0]?.windows);
}

function fact(name, value) {
  return value && h("div", null, h("dt", null, name), h("dd", null, value));
}

/** `ticks` says which bags and parcels the driver has checked, and `tick` changes that. */
export function stepCard(step, steps, checklist) {
  const door = isDoor(step);
  const outcome = outcomeText(step);
  const travel = Math.round((step.driven + step.walked) / 60);
  const times = h(
    "dl",
    { className: "times" },
    isOpen(step) && fact(_("Expected"), expectedText(step)),
    fact(_("Planned"), !step.removed && clock(step.planned)),
    isOpen(step) && fact(_("Travel"), travel >= 1 && _("{minutes} min", { minutes: travel })),
  );
  return h(
    "article",
    { id: "step", className: "card", "data-step": step.id, "data-status": step.status },
    h(
      "div",
      { className: "title" },
      badge(step),
      h("h2", { className: "typed", tabIndex: -1 }, door ? step.place.name : headline(step)),
    ),
    h(
      "p",
      { className: `lead typed ${step.action}` },
      door ? headline(step) : step.place.name,
      windowsOf(step) && [" · ", h("b", null, windowsOf(step))],
    ),
    outcome && h("p", { className: `note ${outcomeStyle(step)}` }, outcome),
    step.isUnsent && h("p", { className: "quiet" }, _("Not sent yet")),
    step.removed && h("p", { className: "quiet" }, _("No longer planned")),
    isOpen(step) &&
      isEmpty(step) &&
      h("p", { className: "note warning" }, _("There is nothing to hand over. Tell your partner.")),
    isOpen(step) && step.partner && partnerNote(step),
    isOpen(step) &&
      mayBeMissing(step, steps) &&
      h(
        "p",
        { className: "note warning" },
        _("This may not be on board, because an earlier step failed."),
      ),
    isOpen(step) && walkingNotes(step, steps),
    door
      ? [withoutRepeats(step).map((parcel) => parcelAtDoor(parcel, step, checklist)), times]
      : [times, cargo(step, steps, checklist)],
    step.note && h("dl", { className: "fields" }, fact(_("Note"), typed(step.note))),
  );
}

function partnerNote({ partner, arrived }) {
  const { name, position } = partner;
  const time = expectedText(partner);
  const isOverdue = Date.parse(partner.until ?? partner.expected) < serverTime();
  let text = isOverdue
    ? _("{name} was expected {time}", { name, time })
    : _("{name} is expected {time}", { name, time });
  if (partner.arrived)
    text = _("{name} has been there since {time}", { name, time: clock(partner.arrived) });
  return h(
    "div",
    { id: "partner", className: `note ${partner.arrived ? "done" : ""}` },
    h("b", { className: "typed" }, text),
    !partner.arrived &&
      partner.is_silent &&
      h("p", null, _("No recent news from their phone, so this is a guess.")),
    position?.navigate &&
      link(position.navigate, _("Position at {time}", { time: clock(position.time) })),
    arrived && h("p", null, _("You have been here since {time}", { time: clock(arrived) })),
  );
}

function walkingNotes(step, steps) {
  const takeAlong = (loop) => {
    const parcelsAt = (action) =>
      loop.flatMap((own) => (own.action === action ? openParcels(own) : []));
    const onTheWay = parcelsAt("pick_up").map((each) => each.label);
    const along = parcelsAt("deliver").filter((each) => !onTheWay.includes(each.label));
    const text = _("Take along: {ids}", { ids: along.map(labelWithCount).join(", ") });
    return along.length > 0 && loop.every(isOpen) && typed(text, "p");
  };
  const [first] = loopsFrom(step, steps);
  if (first) {
    const notes = [h("b", null, _("Park here.")), " ", _("The next stops are on foot.")];
    return h(
      "div",
      { id: "park", className: "note" },
      notes,
      takeAlong(loopOf({ loop: first }, steps)),
    );
  }
  const loop = loopOf(step, steps);
  if (!loop.length) return null;
  const values = { loop: step.loop, number: loop.indexOf(step) + 1, total: loop.length };
  const back = _("Then walk back to the vehicle: {place}", { place: step.parked?.name ?? "" });
  return h(
    "div",
    { id: "loop", className: "note" },
    h("b", null, _("On foot: loop {loop}, stop {number} of {total}", values)),
    takeAlong(loop),
    step === loop.at(-1) && typed(back, "p"),
  );
}

function labelWithCount({ label, count }) {
  return count > 1 ? `${label} (${count}×)` : label;
}

/** What all shipments of one visit have in common is shown only for the first. */
function withoutRepeats({ parts, parcels }) {
  if (!parts) return parcels;
  const isCommon = ({ heading, text }) =>
    parcels.every(({ fields }) => fields.some((own) => own.heading === heading && own.text === text));
  const [first, ...others] = parcels;
  const shortened = (parcel) => ({
    ...parcel,
    is_doubtful: parcel.is_doubtful && !first.is_doubtful,
    fields: parcel.fields.filter((field) => !isCommon(field)),
  });
  return [first, ...others.map(shortened)];
}

function parcelAtDoor(parcel, step, { ticks }) {
  const { label, status, address } = parcel;
  const outcome =
    status === "done"
      ? doneText(step.action)
      : [_("Failed"), reasonText(parcel.reason)].filter(Boolean).join(" · ");
  const value = ({ text, link }) =>
    link?.startsWith("tel:") ? h("a", { href: link, className: "call" }, text) : typed(text);
  const town =
    address?.startsWith(`${step.place.name},`) && address.slice(step.place.name.length + 1).trim();
  return h(
    "section",
    { className: "parcel", key: label },
    h(
      "h3",
      null,
      typed(label),
      " ",
      h("span", { className: "quiet typed" }, [amount(parcel), town].filter(Boolean).join(" · ")),
      ticks.includes(parcel.code) && " ✓",
    ),
    step.parcels.length > 1 &&
      status !== "open" &&
      h("p", { className: `note ${status}` }, outcome),
    address && !town && address !== step.place.name && typed(address, "p"),
    parcel.is_doubtful &&
      h(
        "p",
        { className: "note warning" },
        _("This address may be in the wrong place on the map."),
      ),
    parcel.remark && h("p", { className: "note warning typed", lang: "en" }, parcel.remark),
    h(
      "dl",
      { className: "fields" },
      (parcel.fields ?? []).map((field) =>
        fact(field.heading === "Items" ? _("Contents") : typed(field.heading), value(field)),
      ),
      parcel.goes_to && fact(_("Goes to"), typed(goesToText(parcel.goes_to))),
      status === "open" && deliverBy(parcel) && fact(_("Time limit"), deliverBy(parcel)),
    ),
  );
}

function goesToText({ stop, bag, place }) {
  const number = stop && _("Stop {number}", { number: stop });
  return [number, bag && _("Bag {name}", { name: bag }), place].filter(Boolean).join(" · ");
}

/** A shipment may be on its way only for so long after its pick-up. */
function deliverBy(parcel) {
  return parcel.deliver_by && _("Deliver by {time}", { time: clock(parcel.deliver_by) });
}

function amount({ count, skills }) {
  return [count !== 1 && parcelsText(count), skills].filter(Boolean).join(" · ");
}

/** What changes hands, by bag and by loop. At a load, what is needed last goes in first. */
function cargo(step, steps, { ticks, tick }) {
  const uses = new Map();
  for (let at = steps.length - 1; at > steps.indexOf(step); at--) {
    for (const { label } of steps[at].parcels) uses.set(label, at);
  }
  const bagOf = ({ label, bag }) =>
    step.bags.find((each) => each.labels.includes(label))?.name ?? bag ?? "";
  const rank = ({ label }) => (step.action === "load" ? -(uses.get(label) ?? steps.length) : 0);
  const isThere = (parcel) => !isAbsent(parcel);
  const groups = [];
  for (const parcel of [...step.parcels].sort(
    (a, b) => rank(a) - rank(b) || bagOf(a).localeCompare(bagOf(b)),
  )) {
    const loop = parcel.loop ? _("Loop {loop}", { loop: parcel.loop }) : "";
    const heading = bagOf(parcel) ? _("Bag {name}", { name: bagOf(parcel) }) : loop;
    if (groups.at(-1)?.heading !== heading) groups.push({ heading, parcels: [] });
    groups.at(-1).parcels.push(parcel);
  }
  const line = (parcel) => {
    const onchange = ({ target }) => tick([parcel.code], target.checked);
    const stop = parcel.stop && _("Stop {number}", { number: parcel.stop });
    if (isAbsent(parcel)) {
      const text = typed(`${parcel.label} · ${reasonText(parcel.reason)}`);
      return h("p", { className: "note failed", key: parcel.label }, text);
    }
    const details = [stop, amount(parcel), parcel.destination];
    return h(
      "label",
      { className: "choice", key: parcel.label },
      h("input", { type: "checkbox", checked: ticks.includes(parcel.code), onchange }),
      h(
        "span",
        null,
        typed(parcel.label, "b"),
        " ",
        h("span", { className: "quiet typed" }, details.filter(Boolean).join(" · ")),
      ),
    );
  };
  const section = ({ heading, parcels }) =>
    h(
      "section",
      { className: "parcel" },
      heading &&
        h(
          "h3",
          null,
          heading,
          " ",
          h("span", { className: "quiet" }, parcelsText(parcelCount(parcels.filter(isThere)))),
        ),
      parcels.map(line),
    );
  const order = _("The last stop is listed first, so that you can load in this order.");
  return [step.action === "load" && h("p", { className: "quiet" }, order), groups.map(section)];
}

/** The page has moved on by itself, so it says why. */
export function reportByOthers(step, steps) {
  const previous = steps[steps.indexOf(step) - 1];
  const isByOthers = ["partner", "office"].includes(previous?.by) && previous.status !== "open";
  if (!isByOthers && !(previous && isNeedless(previous))) return null;
  const properties = {
    id: "by-others",
    role: "status",
    className: `note typed ${outcomeStyle(previous)}`,
  };
  return h("p", properties, h("b", null, stepName(previous)), "\n", outcomeText(previous));
}

/** `place` is where the server wants what could not be delivered. */
export function returnsNote(steps, place) {
  const ids = undelivered(steps).map(labelWithCount).join(", ");
  if (!ids || !place) return null;
  const advice = _("After your last stop, bring to: {place}", { place: place.name });
  return h(
    "div",
    { id: "returns", className: "note" },
    typed(_("Not delivered: {ids}", { ids }), "b"),
    link(place.navigate, advice, { className: "typed" }),
  );
}

/** After a loop, the way back to the vehicle comes before the next drive. */
export function wayBack(step, steps) {
  const previous = steps.slice(0, steps.indexOf(step)).findLast((each) => !each.removed);
  if (!previous?.parked || previous.loop === step.loop || isOpen(previous) || !isOpen(step))
    return null;
  const text = _("First walk back to the vehicle: {place}", { place: previous.parked.name });
  return link(previous.parked.navigate, text, { id: "way-back", className: "note typed" });
}

export function stepLine(step, steps, onclick, isNext = false) {
  const door = isDoor(step);
  const details = [
    door ? step.parcels.map((each) => each.label).join(", ") : step.place.name,
    step.action === "pick_up" && _("Pick-up"),
    step.loop && _("Loop {loop}", { loop: step.loop }),
    loopsFrom(step, steps).length > 0 && _("Park here."),
    isOpen(step) && windowsOf(step) && `${_("Time window")} ${windowsOf(step)}`,
  ];
  const time = isMeeting(step) ? expectedText(step) : step.expected && clock(step.expected);
  const state = [outcomeText(step), step.isUnsent && _("Not sent yet")].filter(Boolean).join(" · ");
  return h(
    "button",
    {
      className: `line ${outcomeStyle(step)}`,
      key: step.id,
      "data-step": step.id,
      "aria-current": isNext ? "step" : undefined,
      onclick,
    },
    h("span", { className: "marker" }, badge(step)),
    h(
      "span",
      { className: "words" },
      typed(door ? step.place.name || stepName(step) : headline(step), "b"),
      h("span", { className: "quiet typed" }, details.filter(Boolean).join(" · ")),
      state && h("span", { className: "state" }, state),
    ),
    isOpen(step) && h("span", { className: "time" }, time),
  );
}
