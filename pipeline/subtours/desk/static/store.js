// What the page knows, and its requests to the desk. They go one at a time, each on the revision
// that the one before has given.

const POLL_SECONDS = { idle: 2, busy: 0.25 };
const NO_ANSWER = "The desk does not answer. Start it again, and open the address that it prints.";
const CHANGED = "The day was changed in another tab, or by another program. This is the latest.";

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

/** Resolves to the answer. One that has an `error` is also kept for `place` to show. */
export function ask(place, route, options = {}) {
  store.pending.add(place);
  store.refusals.delete(place);
  pollSoon();
  redraw();
  queue = queue.then(async () => {
    const answer = await request(route, options);
    if (answer.status === 412) await refresh();
    if (answer.error) store.refusals.set(place, answer);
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

async function refresh() {
  const day = await request("day");
  if (!day.error) store.day = day;
}

async function request(route, options) {
  const headers = { "If-Match": store.day?.revision ?? "" };
  try {
    const response = await fetch(`api/v1/${route}`, { ...options, headers });
    return { ...(await response.json()), status: response.status };
  } catch {
    return { error: NO_ANSWER, faults: [{ key: "", text: NO_ANSWER }], isLost: true };
  }
}

function pollSoon() {
  clearTimeout(nextPoll);
  nextPoll = setTimeout(poll, 1000 * POLL_SECONDS.busy);
}

/** Follows the desk's progress, and notices what other tabs and programs change. */
async function poll() {
  const known = store.day?.revision;
  const { working, revision, isLost, error } = await request("progress");
  const isSettled = !store.pending.size && known === store.day?.revision;
  const needsRedraw = (working ?? store.working) || (isLost ?? false) !== (store.notice === NO_ANSWER);
  store.working = working ?? null;
  if (isLost) store.notice = NO_ANSWER;
  else if (store.notice === NO_ANSWER) store.notice = "";
  const isChanged = known && revision && revision !== known;
  // A config that has become unreadable, or readable again, shows in no revision.
  const hasTurned = !isLost && !working && Boolean(error) !== store.refusals.has("whole page");
  if (isSettled && (isChanged || hasTurned)) {
    if (isChanged) store.notice = CHANGED;
    reload();
  } else if (needsRedraw) {
    redraw();
  }
  clearTimeout(nextPoll);
  const pace = working || store.pending.size ? "busy" : "idle";
  nextPoll = setTimeout(poll, 1000 * POLL_SECONDS[pace]);
}
