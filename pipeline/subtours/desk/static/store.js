// What the page knows, and its requests to the desk. They go one at a time, each on the revision
// that the one before has given.

const POLL_SECONDS = { idle: 2, busy: 0.25 };
const NO_ANSWER = "The desk does not answer. Start it again, and open the address that it prints.";
const CHANGED = "The day was changed in another tab, or by another program. The page now shows the latest state.";
const NEW_DATE = "A new day has begun, and the page has moved on to it.";

export const store = {
  /** The answer of `GET day`. */
  day: null,
  /** What the desk is working on, for this tab or another. */
  working: null,
  /** The places of the page whose requests are under way. */
  pending: new Set(),
  /** By place of the page, the answer that refused its last request. */
  refusals: new Map(),
  notice: "",
  /** The step that is shown follows the day by itself, and expects it to change. */
  isLive: false,
};

let draw = () => {};
let queue = Promise.resolve();
let nextPoll;

export function redraw() {
  draw();
}

export async function start(drawPage) {
  draw = drawPage;
  await reload();
  poll();
}

/** The date that this tab has chosen, or null for the desk's own. It outlasts a reload. */
export function chosenDate() {
  return new URLSearchParams(location.search).get("date");
}

/** The page is loaded anew, so that nothing that is half done is carried to the other date. */
export function chooseDate(date) {
  location.assign(location.pathname + (date ? `?${new URLSearchParams({ date })}` : ""));
}

/** Resolves to the answer. One that has an `error` is also kept for `place` to show. */
export function ask(place, route, options = {}) {
  store.pending.add(place);
  store.refusals.delete(place);
  pollSoon();
  redraw();
  queue = queue.then(async () => {
    const answer = await request(route, options);
    // The cause may be another tab or the time, which the page then has to show.
    if ([409, 412].includes(answer.status)) await refresh();
    if (answer.is_cancelled) store.notice = answer.error;
    else if (answer.error) store.refusals.set(place, answer);
    else if (answer.revision) store.day = answer;
    store.pending.delete(place);
    store.working = null;
    return answer;
  });
  return queue.finally(redraw);
}

export function change(place, route, body = {}) {
  store.notice = "";
  return ask(place, route, { method: "POST", body: JSON.stringify(body) });
}

export function upload(place, route, file) {
  store.notice = "";
  const name = new URLSearchParams({ name: file.name });
  return ask(place, `${route}?${name}`, { method: "PUT", body: file });
}

export function reload() {
  return ask("whole page", "day");
}

export async function stopSearch() {
  store.working = (await request("stop", { method: "POST" })).working;
  redraw();
}

/** Ends the request that is under way, and discards its result. */
export async function cancelWork() {
  store.working = (await request("cancel", { method: "POST" })).working;
  redraw();
}

async function refresh() {
  const day = await request("day");
  if (!day.error) store.day = day;
}

export function routeUrl(route) {
  const url = new URL(`api/v1/${route}`, location.href);
  if (chosenDate()) url.searchParams.set("date", chosenDate());
  return url.href;
}

/** It does not wait for the requests before it. */
export async function request(route, options) {
  const headers = { "If-Match": store.day?.revision ?? "" };
  try {
    const response = await fetch(routeUrl(route), { ...options, headers });
    return { ...(await response.json()), status: response.status };
  } catch {
    return { error: NO_ANSWER, faults: [{ key: "", page_text: NO_ANSWER }], isLost: true };
  }
}

function pollSoon() {
  clearTimeout(nextPoll);
  nextPoll = setTimeout(poll, 1000 * POLL_SECONDS.busy);
}

/** Follows the desk's progress, and notices what other tabs and programs change. */
async function poll() {
  const known = store.day?.revision;
  const { working, revision, phase, isLost, error } = await request("progress");
  const isSettled = !store.pending.size && known === store.day?.revision;
  const needsRedraw =
    (working ?? store.working) || (isLost ?? false) !== (store.notice === NO_ANSWER);
  store.working = working ?? null;
  if (isLost) store.notice = NO_ANSWER;
  else if (store.notice === NO_ANSWER) store.notice = "";
  const isChanged = known && revision && revision !== known;
  // A config that has become unreadable, or readable again, shows in no revision.
  const hasTurned = !isLost && !working && Boolean(error) !== store.refusals.has("whole page");
  if (isSettled && (isChanged || hasTurned)) {
    const { date } = store.day ?? {};
    if (isChanged && !store.isLive) store.notice = CHANGED;
    reload().then((day) => {
      if (date && day.date && day.date !== date) store.notice = NEW_DATE;
      redraw();
    });
  } else if (isSettled && !store.isLive && phase && phase !== store.day?.phase) {
    reload();
  } else if (needsRedraw) {
    redraw();
  }
  clearTimeout(nextPoll);
  const pace = working || store.pending.size ? "busy" : "idle";
  nextPoll = setTimeout(poll, 1000 * POLL_SECONDS[pace]);
}
