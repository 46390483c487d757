// Keeps the route and the driver's taps on the phone, and exchanges them with the server.
//
// Each tap has its own key in the storage, so two tabs cannot overwrite each other's taps. Both may
// send the same one, which the server counts once. A tap's `state` goes from "waiting" to "stored"
// or "refused", and to "merged" once the saved route includes it. Its `files` follow on their own.

import { isDeadLink, repeat, request, serverTime } from "./connection.js";
import * as storage from "./storage.js";

const BATCH = 40;
const DAY = 86_400_000;
const RETRY_SECONDS = 3;
const UPLOAD_TIMEOUT = 120_000;
// These say that the server will never take this body. Any other failure is tried again.
const FINAL_CODES = ["malformed", "too_large", "not_an_image", "unknown_event"];

export const phone = {
  route: null,
  taps: [],
  checked: null,
  answered: 0,
  isOnline: null,
  isDead: false,
};
let etag, onChange, exchangeNow, uploadNow;

export function startSync(listener) {
  onChange = listener;
  storage.write("used", Date.now());
  load();
  // The server may be out of reach for good, and the route has customers' addresses and numbers.
  if (Date.now() - storage.read("route")?.asked > phone.route?.keep_days * DAY) forgetRoute();
  storage.watch((key) => key === "checked" || (load(), onChange()));
  exchangeNow = repeat(exchange);
  uploadNow = repeat(upload);
  addEventListener("beforeunload", (event) => hasVolatileTaps() && event.preventDefault());
}

/**
 * An unnamed vehicle has a new link each day, and their routes would fill the storage. Returns the
 * links that still have something to send, which are kept for longer.
 */
export function tidyOtherLinks() {
  return storage.otherLinks("used").filter((path) => {
    const prefix = storage.prefixOf(path);
    const taps = storage.keys("tap ", prefix).map((key) => storage.read(key, prefix));
    const hasUnsent = taps.some((tap) => tap?.state === "waiting" || tap?.files?.length);
    const age = Date.now() - storage.read("used", prefix);
    if (age < (hasUnsent ? 14 : 2) * DAY) return hasUnsent;
    storage.removeLink(path).catch(() => null);
    return false;
  });
}

function load() {
  ({ route: phone.route = null, etag } = storage.read("route") ?? {});
  phone.checked = storage.read("checked");
  loadTaps();
}

function loadTaps() {
  const taps = storage.keys("tap ").map((key) => storage.read(key));
  phone.taps = taps.filter((tap) => tap?.event).sort((one, other) => one.order - other.order);
}

function save(tap) {
  const key = `tap ${tap.event.uuid}`;
  storage.write(key, tap);
  if (storage.isVolatile(key) && phone.route && !storage.isVolatile("route")) {
    // The route can be fetched again and a tap cannot, so the tap is stored first.
    const saved = storage.read("route");
    storage.remove("route");
    storage.write(key, tap);
    storage.write("route", saved);
  }
}

/** Reads the tap again first, since another tab may have changed it. */
function amend(uuid, changes) {
  const tap = storage.read(`tap ${uuid}`);
  if (tap) save({ ...tap, ...changes(tap) });
}

/** `crypto.randomUUID` is missing on plain HTTP. */
function newUuid() {
  const digit = () => crypto.getRandomValues(new Uint8Array(1))[0] % 16;
  return "xxxxxxxx-xxxx-4xxx-8xxx-xxxxxxxxxxxx".replace(/x/g, () => digit().toString(16));
}

/** `event` is for the server, and `details` stay on the phone. `files` has pictures by kind. */
export function record(event, details = {}, files = {}) {
  const uuid = newUuid();
  const kinds = Object.keys(files).filter((kind) => files[kind]);
  const tap = {
    version: 1,
    event: { uuid, time: new Date().toISOString(), date: phone.route.date, ...event },
    order: (phone.taps.at(-1)?.order ?? 0) + 1,
    state: "waiting",
    files: kinds,
    ...details,
  };
  save(tap);
  storage.write("used", Date.now());
  for (const kind of kinds) storage.writeFile(`${uuid}/${kind}`, files[kind]).then(onChange);
  loadTaps();
  exchangeNow();
  return tap;
}

export function unsentTaps() {
  return phone.taps.filter((tap) => tap.state === "waiting");
}

export function unsentFiles() {
  const taps = phone.taps.filter((tap) => tap.state !== "refused");
  return taps.flatMap((tap) =>
    tap.files.map((kind) => ({ tap, kind, key: `${tap.event.uuid}/${kind}` })),
  );
}

export function hasVolatileTaps() {
  const keys = [
    ...unsentTaps().map((tap) => `tap ${tap.event.uuid}`),
    ...unsentFiles().map((file) => file.key),
  ];
  return keys.some(storage.isVolatile);
}

/** The driver has seen that this tap, or one of its files, was refused. */
export function dismiss(tap) {
  if (tap.state === "refused") forget(tap);
  else amend(tap.event.uuid, () => ({ refusal: null }));
  loadTaps();
}

function forget(tap) {
  for (const kind of tap.files) storage.removeFile(`${tap.event.uuid}/${kind}`);
  storage.remove(`tap ${tap.event.uuid}`);
}

async function exchange() {
  const isSent = await sendTaps();
  phone.isOnline = await fetchRoute();
  phone.answered = Date.now();
  loadTaps();
  if (phone.isOnline && unsentFiles().length) uploadNow();
  onChange();
  if (phone.isDead) return 60;
  if (isSent && unsentTaps().length) return 0;
  return phone.isOnline ? phone.route.poll : RETRY_SECONDS;
}

/** Whether the server has answered for any of them. */
async function sendTaps() {
  const events = unsentTaps()
    .slice(0, BATCH)
    .map((tap) => tap.event);
  if (!events.length) return false;
  const { body } = await request("events", { json: { sent: new Date().toISOString(), events } });
  const stored = body.stored ?? [];
  const all = FINAL_CODES.includes(body.code)
    ? events.map((event, index) => ({ ...body, index }))
    : [];
  const refused = body.refused ?? all;
  for (const uuid of stored) amend(uuid, () => ({ state: "stored" }));
  for (const { index, code } of refused) {
    amend(events[index].uuid, () => ({ state: "refused", refusal: code }));
  }
  loadTaps();
  return stored.length + refused.length > 0;
}

async function fetchRoute() {
  const asked = Date.now();
  const included = phone.taps.filter((tap) => tap.state === "stored");
  const answer = await request("route", {
    headers: phone.route && etag ? { "If-None-Match": etag } : {},
  });
  if (isDeadLink(answer)) wipe();
  if (answer.status !== 304 && !answer.body.steps) return false;
  phone.isDead = false;
  // Another tab may have asked later and been answered sooner.
  const other = answer.body.steps && storage.read("route");
  if (other?.asked > asked && other.asked <= Date.now()) load();
  else if (answer.body.steps) {
    [phone.route, etag] = [answer.body, answer.etag];
    storage.write("route", { version: 1, route: phone.route, etag, asked });
  }
  storage.write("checked", (phone.checked = serverTime()));
  for (const tap of included) amend(tap.event.uuid, () => ({ state: "merged" }));
  forgetSettled((tap) => tap.event.date !== phone.route?.date);
  return Boolean(phone.route);
}

function forgetSettled(isOld) {
  for (const tap of phone.taps) {
    const isSettled = ["stored", "merged"].includes(tap.state) && !tap.files.length && !tap.refusal;
    if (isSettled && isOld(tap)) forget(tap);
  }
}

/** A revoked link leaves no customer's data on the phone. What was never sent stays in view. */
function wipe() {
  phone.isDead = true;
  forgetRoute();
}

function forgetRoute() {
  phone.route = null;
  for (const key of ["route", "marks", "position"]) storage.remove(key);
  forgetSettled(() => true);
}

/** Apart from the taps, so that a slow photo never holds up a report. */
async function upload() {
  const file = unsentFiles().find(({ tap }) => tap.state !== "waiting");
  if (!file || phone.isDead) return 30;
  const { tap, kind, key } = file;
  const blob = await storage.readFile(key);
  const options = { method: "PUT", body: blob, timeout: UPLOAD_TIMEOUT };
  const { status, body } = blob
    ? await request(`proofs/${key}?date=${tap.event.date}`, options)
    : {};
  const isStored = status >= 200 && status < 300;
  // Another tab may still have the file in its memory.
  const isLost = !blob && Date.now() - Date.parse(tap.event.time) > UPLOAD_TIMEOUT;
  if (!(isStored || isLost || status === 413 || FINAL_CODES.includes(body?.code)))
    return RETRY_SECONDS;
  amend(tap.event.uuid, ({ files, refusal }) => ({
    files: files.filter((each) => each !== kind),
    refusal: isStored || !files.includes(kind) ? refusal : kind,
  }));
  await storage.removeFile(key);
  loadTaps();
  onChange();
  return 0;
}
