// The route as the driver knows it: the server's last answer, with the taps not yet in it.

import { serverTime } from "./connection.js";

const NOT_PICKED_UP = "not_picked_up";
const COMES_ABOARD = ["load", "take", "fetch", "pick_up"];

export const isDoor = (step) => ["deliver", "pick_up"].includes(step.action);
export const isMeeting = (step) => ["give", "take"].includes(step.action);
export const isOpen = (step) =>
  step.status === "open" && !step.implied && !step.removed && !isNeedless(step);
export const openParcels = (step) => step.parcels.filter((parcel) => parcel.status === "open");
/** A shipment whose pick-up has failed. The plan still lists it until the next re-plan. */
export const isAbsent = (parcel) => parcel.reason === NOT_PICKED_UP;
export const isEmpty = (step) => step.parcels.length > 0 && step.parcels.every(isAbsent);
/** An empty meeting still counts, because the partner may not know yet. */
export const isNeedless = (step) => isEmpty(step) && !isMeeting(step);
export const parcelCount = (parcels) => parcels.reduce((sum, parcel) => sum + parcel.count, 0);
export const standingChanges = (route) => route?.changes.filter((each) => !each.is_settled) ?? [];

export function stepsWithTaps(route, taps) {
  const steps = route.steps.map((step) => ({
    ...step,
    parcels: step.parcels.map((each) => ({ ...each })),
  }));
  const own = taps.filter((tap) => tap.event.date === route.date && tap.state !== "refused");
  const undone = new Set(own.map((tap) => tap.event.undoes));
  for (const tap of own.filter((each) => each.state !== "merged")) {
    const { uuid, undoes } = tap.event;
    // An undo has work to do only if the server's answer includes the tap that it takes back.
    const target = own.find((each) => each.event.uuid === undoes);
    const event = target ? reversed(target.event) : tap.event;
    for (const step of steps.filter((each) => isAbout(event, each))) {
      if (!undone.has(uuid)) apply(event, step);
      step.isUnsent ||= tap.state === "waiting";
    }
  }
  followPickups(steps);
  markImplied(steps);
  return joinVisits(steps);
}

/**
 * The plan has a step for each shipment at a door, but for the driver they are one visit. It is
 * shown as one step, and its `parts` are the plan's steps, which the server wants reports on.
 */
function joinVisits(steps) {
  const visits = [];
  for (const step of steps) {
    if (step.same_visit && !visits.at(-1).at(-1).removed) visits.at(-1).push(step);
    else visits.push([step]);
  }
  return visits.map((parts) => (parts.length > 1 ? joined(parts) : parts[0]));
}

function joined(parts) {
  const parcels = parts.flatMap((part) => part.parcels);
  const status = doorStatus({ parcels });
  const alike = parts.filter((part) => part.status === status);
  const { reason, time, by } = alike.findLast((part) => !isEmpty(part)) ?? parts[0];
  const stops = parts.map((part) => part.stop).sort((one, other) => one - other);
  const isRange = stops.at(-1) - stops[0] === stops.length - 1;
  return {
    ...parts[0],
    ...{ parts, parcels, status, reason, time, by },
    stop: isRange ? `${stops[0]}–${stops.at(-1)}` : `${stops[0]}…`,
    implied: alike.length > 0 && alike.every((part) => part.implied),
    isUnsent: parts.some((part) => part.isUnsent),
    note: [...new Set(parts.map((part) => part.note).filter(Boolean))].join("\n"),
  };
}

function reversed(event) {
  return event.status === "arrived"
    ? { ...event, time: null }
    : { ...event, status: "open", note: "" };
}

/**
 * A re-plan may have put a door's rows into another step since the tap. A shipment has two doors,
 * which the action at the start of a step's id tells apart.
 */
function isAbout(event, step) {
  const isSameEnd = isDoor(step) && event.step?.startsWith(step.action);
  return (
    step.id === event.step ||
    (isSameEnd && step.parcels.some((each) => event.rows?.includes(each.label)))
  );
}

function apply({ status, rows, reason = "", note, time }, step) {
  const at = time && serverTime(time);
  if (note) step.note = note;
  if (status === "arrived") step.arrived = at;
  if (!["done", "failed", "open"].includes(status)) return;
  Object.assign(step, { status, reason, time: at, by: "self", implied: false });
  if (!isDoor(step)) return;
  for (const parcel of step.parcels) {
    if (!rows || rows.includes(parcel.label)) Object.assign(parcel, { status, reason });
  }
  step.status = doorStatus(step);
}

function doorStatus({ parcels, status }) {
  const statuses = parcels.map((parcel) => parcel.status);
  return ["open", "done", "failed"].find((each) => statuses.includes(each)) ?? status;
}

/** As the server does it: a delivery fails with its pick-up, and is open again with it. */
function followPickups(steps) {
  const hasFailed = new Map();
  for (const step of steps) {
    for (const parcel of step.parcels) {
      if (parcel.at_pickup) hasFailed.set(parcel.label, parcel.status === "failed");
      const isDropped = !parcel.at_pickup && hasFailed.get(parcel.label);
      if (parcel.at_pickup || isDropped === undefined || parcel.status === "done") continue;
      if (isDropped === isAbsent(parcel)) continue;
      const reason = isDropped ? NOT_PICKED_UP : "";
      Object.assign(parcel, { status: isDropped ? "failed" : "open", reason });
      if (isDoor(step)) Object.assign(step, { status: doorStatus(step), reason, by: null });
    }
  }
}

/**
 * As the server does it, for taps that it lacks: a parcel that this driver has delivered must have
 * come aboard. One that another driver has delivered proves nothing.
 */
function markImplied(steps) {
  const handled = new Set();
  let isUnderWay = false;
  for (const step of [...steps].reverse()) {
    const labels = step.parcels.map((parcel) => parcel.label);
    // A pick-up stays to be done while it has any other parcel.
    const count = labels.filter((each) => handled.has(each)).length;
    const isNeeded =
      COMES_ABOARD.includes(step.action) && count > 0 && (!isDoor(step) || count === labels.length);
    if (step.status === "open" && (isNeeded || (step.action === "leave" && isUnderWay)))
      step.implied = true;
    if (step.by !== "self") continue;
    if (step.status === "done") {
      for (const parcel of step.parcels)
        if (!isDoor(step) || parcel.status === "done") handled.add(parcel.label);
    }
    isUnderWay ||= step.status !== "open";
  }
}

/** If the last two reports were on consecutive steps, the driver has skipped the stops before. */
function passedOver(steps) {
  const reported = steps.filter(
    (step) => step.status !== "open" && step.time && step.by === "self",
  );
  const lastTwo = reported
    .sort((one, other) => new Date(one.time) - new Date(other.time))
    .slice(-2);
  const [from, to] = lastTwo.map((step) => steps.indexOf(step));
  if (!(from < to) || steps.slice(from, to).some(isOpen)) return [];
  return steps.slice(0, from).filter((step) => isDoor(step) || step.action === "break");
}

/** The first open step. Those that the driver has put off come before the end of the route. */
export function nextStep(steps, postponed) {
  const open = steps.filter(isOpen);
  const lastWork = steps.findLastIndex((step) => !["unload", "return"].includes(step.action));
  const work = open.filter((step) => steps.indexOf(step) <= lastWork);
  const passed = passedOver(steps)
    .map((step) => step.id)
    .filter((id) => !postponed.includes(id));
  const putOff = [...passed, ...postponed]
    .map((id) => work.find((step) => step.id === id))
    .filter(Boolean);
  return work.find((step) => !putOff.includes(step)) ?? putOff[0] ?? open[0] ?? null;
}

/** Whether the step that should have brought one of its parcels aboard has failed. */
export function mayBeMissing(step, steps, at = steps.indexOf(step)) {
  const sources = steps.slice(0, at).filter((each) => COMES_ABOARD.includes(each.action));
  const sourceOf = ({ label }) =>
    sources.findLast(({ parcels }) => parcels.some((each) => each.label === label));
  return (
    !COMES_ABOARD.includes(step.action) &&
    step.parcels.some((parcel) => !isAbsent(parcel) && sourceOf(parcel)?.status === "failed")
  );
}

/** The parcels that this driver could not deliver, and for which the route has no later step. */
export function undelivered(steps) {
  const left = new Map();
  for (const step of steps) {
    const isOwn = step.action === "deliver" && step.by !== "partner";
    for (const parcel of step.parcels) {
      left.delete(parcel.label);
      const hasFailed = isOwn && parcel.status === "failed" && !isAbsent(parcel);
      if (hasFailed && !mayBeMissing({ ...step, parcels: [parcel] }, steps, steps.indexOf(step)))
        left.set(parcel.label, parcel);
    }
  }
  return [...left.values()];
}

/** The steps of the loop on foot that this step is part of. */
export function loopOf(step, steps) {
  return step?.loop ? steps.filter((each) => each.loop === step.loop && !each.removed) : [];
}

/** The loops that are walked from where the vehicle parks for this step. */
export function loopsFrom(step, steps) {
  const later = step.loop
    ? []
    : steps.slice(steps.indexOf(step) + 1).filter((each) => !each.removed);
  const end = later.findIndex((each) => !each.loop);
  return [...new Set(later.slice(0, end < 0 ? undefined : end).map((each) => each.loop))];
}

/** What a scanned or typed text is: one of this step's bags or parcels, or why it is not. */
export function identify(text, step, steps, date) {
  const [, kind, printed, name] = text.match(/^(BAG|PARCEL):([\d-]{10}):(.*)$/s) ?? [];
  const plain = (words) => words.replace(/\s/g, "").toLowerCase();
  const fits = (code, ...names) =>
    kind ? code === text : names.some((each) => plain(each) === plain(text));
  const inStep = ({ bags, parcels }) => ({
    bag: bags.find((bag) => fits(bag.code, bag.name)),
    parcel: parcels.find((parcel) => fits(parcel.code, parcel.label, parcel.id)),
  });
  const { bag, parcel } = inStep(step);
  if (bag || parcel) return bag ? { bag } : { parcel };
  const packed = steps.map((each) => inStep(each).bag).find(Boolean);
  const isLoaded =
    step.action === "load" && packed && step.parcels.some((each) => each.bag === packed.name);
  if (isLoaded) return { bag: packed };
  if (printed && printed !== date) return { kind, name, otherDate: printed };
  const owners = steps.filter((each) => Object.values(inStep(each)).some(Boolean));
  return { kind, name: name ?? text, owner: owners.findLast(isOpen) };
}
