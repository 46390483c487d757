// The live day as the page knows it. These requests bypass the store's queue, so that they never
// wait for a search.

import { redraw, request, store } from "../store.js";

const POLL_SECONDS = { shown: 0.7, elsewhere: 5 };

export const feed = {
  /** The answer of `GET live`. */
  state: null,
  /** The published plan, whose vehicles and steps also hold their progress. */
  plan: null,
  /** Grows whenever that progress changes. */
  version: 0,
  /** What the dispatcher looks at: a vehicle's number, and perhaps a step's id. */
  choice: {},
};

let nextPoll, stamp, timeFormat;
let polling = Promise.resolve();

/** Fetches the latest now, and from then on at intervals. */
export function follow() {
  return (polling = polling.then(poll, poll));
}

/** Like the store's `change`, for a route that needs no revision. */
export async function act(place, route, body = {}) {
  store.pending.add(place);
  store.refusals.delete(place);
  redraw();
  const answer = await request(route, { method: "POST", body: JSON.stringify(body) });
  if (answer.error) store.refusals.set(place, answer);
  await follow();
  store.pending.delete(place);
  redraw();
  return answer;
}

export function choose(choice = {}) {
  feed.choice = choice;
  redraw();
  // For its proofs.
  if (choice.step) follow();
}

/** The vehicle and the step that are chosen. A step that has moved brings its new vehicle. */
export function chosen() {
  const step = feed.plan?.steps.get(feed.choice.step);
  return { step, vehicle: step?.vehicle ?? feed.plan?.vehicles.get(feed.choice.vehicle) };
}

/** Seconds from the start of the day, as a time on its clock. */
export function clockTime(seconds) {
  return timeFormat.format(feed.plan.start + 1000 * seconds);
}

export function colourOf({ colour }) {
  return /^#\w+$/.test(colour) ? colour : "#76828f";
}

/** One of "reported", "failed", "assumed" and "planned", each of which is drawn in its own way. */
export function lookOf({ status, basis = "planned" }) {
  return status === "failed" ? status : basis;
}

/** What the page shows of the feed. Other steps are not drawn again as the time goes on. */
function shown() {
  const { now, stamp: _, ...state } = feed.state ?? {};
  return JSON.stringify([state, store.refusals.has("live"), store.isLive && [now, feed.version]]);
}

async function poll() {
  clearTimeout(nextPoll);
  const state = await request(
    `live?${new URLSearchParams({ since: stamp ?? "", step: feed.choice.step ?? "" })}`,
  );
  const before = shown();
  // The store says so if the desk does not answer at all.
  if (state.error && !state.isLost) store.refusals.set("live", state);
  else store.refusals.delete("live");
  if (!state.error) await take(state);
  const isShown = store.isLive || !store.day || state.rehearsal;
  nextPoll = setTimeout(follow, 1000 * POLL_SECONDS[isShown ? "shown" : "elsewhere"]);
  if (before !== shown()) redraw();
}

async function take({ steps, vehicles, ...state }) {
  if (!state.plan) {
    [feed.plan, stamp] = [null, null];
  } else if (state.plan !== feed.plan?.revision) {
    const plan = await request("live/plan");
    // Another plan has been published in between, which the next poll brings.
    if (plan.revision !== state.plan) return;
    feed.plan = indexed(plan);
  }
  if (steps) {
    for (const [id, step] of feed.plan.steps) step.progress = steps[id];
    for (const each of vehicles) feed.plan.vehicles.get(each.number).progress = each;
    stamp = state.stamp;
    feed.version++;
  }
  feed.state = state;
}

function indexed(plan) {
  timeFormat = new Intl.DateTimeFormat("en-GB", { timeZone: plan.time_zone, timeStyle: "short" });
  const steps = new Map();
  for (const vehicle of plan.vehicles) {
    for (const step of vehicle.steps) steps.set(step.id, Object.assign(step, { vehicle }));
  }
  const vehicles = new Map(plan.vehicles.map((vehicle) => [vehicle.number, vehicle]));
  return { ...plan, start: Date.parse(plan.start), vehicles, steps };
}
