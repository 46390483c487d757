// Puts the server's codes into words.

import { isAbsent, isDoor, isNeedless, openParcels, parcelCount } from "./route.js";
import { _, clock, clockRange, ngettext } from "./texts.js";

export function parcelsText(n) {
  return ngettext("{n} parcel", "{n} parcels", n);
}

export function rehearsalText() {
  return _("Rehearsal: this is not a real day.");
}

export function reasons() {
  return {
    not_home: _("Nobody there"),
    refused: _("Refused"),
    wrong_address: _("Wrong address"),
    no_access: _("No access"),
    closed: _("Closed"),
    damaged: _("Damaged"),
    other: _("Other reason"),
  };
}

export function reasonText(reason) {
  const texts = { ...reasons(), not_picked_up: _("Not picked up from the sender") };
  return Object.hasOwn(texts, reason) ? texts[reason] : reason;
}

export function windowText(windows = []) {
  const text = ([from, until]) => {
    if (from && until) return clockRange(from, until);
    return from
      ? _("from {time}", { time: clock(from) })
      : until && _("by {time}", { time: clock(until) });
  };
  return windows.map(text).join(", ");
}

export function headline(step) {
  const atDoor = step.status === "open" ? openParcels(step) : step.parcels;
  const inBags = isNeedless(step) ? step.parcels : step.parcels.filter((each) => !isAbsent(each));
  const parcels = isDoor(step) ? atDoor : inBags;
  const values = {
    parcels: parcelsText(parcelCount(parcels)),
    name: step.partner?.name ?? "?",
  };
  const texts = {
    leave: _("Start your route"),
    load: _("Load {parcels}", values),
    unload: _("Unload {parcels}", values),
    deliver: _("Deliver {parcels}", values),
    pick_up: _("Pick up {parcels}", values),
    give: _("Give {parcels} to {name}", values),
    take: _("Take {parcels} from {name}", values),
    drop: _("Leave {parcels} at the drop point", values),
    fetch: _("Fetch {parcels}", values),
    break: step.seconds
      ? _("Break of {minutes} min", { minutes: Math.round(step.seconds / 60) })
      : _("Break"),
    return: _("Return"),
  };
  return texts[step.action] ?? step.action;
}

/** Short enough for a button. */
export function doneText(action) {
  const texts = {
    deliver: _("Delivered"),
    pick_up: _("Picked up"),
    load: _("Loaded"),
    unload: _("Unloaded"),
    give: _("Handed over"),
    take: _("Received"),
  };
  return texts[action] ?? _("Done");
}

export function stepName(step) {
  if (!isDoor(step)) return headline(step);
  return step.stop
    ? _("Stop {number}", { number: step.stop })
    : step.parcels.map((each) => each.label).join(", ");
}

/** A stop at which only some rows failed is done, but must not look as if all was well. */
export function outcomeStyle(step) {
  if (isNeedless(step) && step.status === "open") return "failed";
  return isDoor(step) &&
    step.status === "done" &&
    step.parcels.some((each) => each.status === "failed")
    ? "failed"
    : step.status;
}

export function outcomeText(step) {
  if (isNeedless(step) && step.status !== "done")
    return `${_("No longer needed")} · ${reasonText("not_picked_up")}`;
  if (step.status === "open") return step.implied ? _("Not reported, but later steps were") : "";
  const failed = step.parcels.filter((parcel) => isDoor(step) && parcel.status === "failed");
  const done = failed.length ? _("Partly failed") : doneText(step.action);
  const partner = isDoor(step) ? _("reported by another driver") : _("confirmed by your partner");
  const reporter = { partner, office: _("entered by the office") }[step.by];
  const parts = step.status === "done" ? [done] : [_("Failed"), reasonText(step.reason)];
  return [...parts, step.time && clock(step.time), reporter].filter(Boolean).join(" · ");
}

/** `about` is what the tap remembers of its step, which may have left the route since. */
export function tapText({ event, about }) {
  const texts = {
    done: doneText(about?.action),
    failed: _("Failed"),
    open: _("Undone"),
    arrived: _("I am here"),
    note: _("Note"),
    read: _("I have read this"),
  };
  return [about?.name, texts[event.status]].filter(Boolean).join(": ");
}

export function refusalText(code) {
  const texts = {
    not_your_step: _("This step is not on your route."),
    photo: _("The photo could not be saved."),
    signature: _("The signature could not be saved."),
  };
  return texts[code] ?? _("The server did not accept this report.");
}

/** One change of a re-plan: a heading that it shares with others of its kind, and its own line. */
export function changeText(change, steps) {
  const { kind, label, place, details, before, after, added, removed } = change;
  const name = change.other ?? _("another vehicle");
  const first = details[0] ?? {};
  const atDoors = steps.filter(isDoor).flatMap((step) => step.parcels);
  const isIt = (parcel) => parcel.label === label && !parcel.at_pickup === !change.at_pickup;
  const windows = atDoors.find(isIt)?.windows;
  const actions = { load: _("Loading"), unload: _("Unloading"), break: _("Break") };
  const headings = {
    out_of_service: _("Your vehicle is out of service"),
    not_needed: _("You are no longer needed today"),
    new_vehicle: _("You have a route today"),
    number: _("You are now {name}", { name: first.new }),
    failed: _("Taken off your route after a failed attempt"),
    bring_back: _("Bring these back"),
    keep: _("Keep these with you"),
    fetch: _("Also take these on board"),
    handover_off: _("Cancelled hand-over with {name}", { name }),
    handover_new: _("New hand-over with {name}", { name }),
    handover_changed: _("Changed hand-over with {name}", { name }),
    repack: detailText(first),
    added: _("New stops"),
    moved_in: _("Taken over from {name}", { name }),
    moved_out: _("Moved to {name}", { name }),
    cancelled: _("Cancelled"),
    left_out: _("No longer planned"),
    address: _("New address"),
    details: _("Changed details"),
    loop: detailText(first),
    step: after ? actions[first.new] : _("Cancelled"),
    order: _("Your stops are in a new order"),
    start: _("New start time"),
    end: _("New finish time"),
    time: _("New times"),
  };
  const times = [kind !== "failed" && before, after].filter(Boolean).map(clock);
  const isMoved = times.length === 2 && times[0] !== times[1];
  const parts = [
    kind === "step" && !after ? actions[first.new] : label,
    change.at_pickup && _("Pick-up"),
    place,
    isMoved ? _("{now} (was {earlier})", { now: times[1], earlier: times[0] }) : times[0],
    ...(["details", "moved_in", "handover_changed"].includes(kind)
      ? details.map((detail) => detailText(detail, windows))
      : []),
    added.length && _("now with {ids}", { ids: added.join(", ") }),
    removed.length && _("now without {ids}", { ids: removed.join(", ") }),
  ];
  return { heading: headings[kind] ?? kind, line: parts.filter(Boolean).join(" · ") };
}

function detailText({ kind, new: now, old: earlier, name }, windows = []) {
  const changed = (text) => _("{now} (was {earlier})", { now: text, earlier });
  const texts = {
    label: _("was {earlier}", { earlier }),
    place: _("was {earlier}", { earlier }),
    stop_number: changed(_("Stop {number}", { number: now })),
    parcels: changed(parcelsText(Number(now) || 0)),
    load: _("Weight or size"),
    window: `${_("Time window")} ${windowText(windows)}`.trim(),
    contents: _("Contents"),
    pick_up: _("Pick-up"),
    delivery: _("Delivery"),
    cell: `${name}: ${now || "–"}`,
    loop: now
      ? _("Now on foot, in loop {loop}", { loop: now })
      : _("No longer on foot: drive there"),
    bag: now
      ? _("Move from bag {bag} to bag {other}", { bag: earlier, other: now })
      : _("Take out of bag {bag}", { bag: earlier }),
  };
  return texts[kind] ?? now;
}
