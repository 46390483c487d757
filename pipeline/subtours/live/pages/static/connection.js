// Requests to the server, and the server's clock.

import * as storage from "./storage.js";

const TIMEOUT = 10_000;
// The server's clock minus the phone's, in milliseconds.
let clockOffset = storage.read("clock") ?? 0;

/** A time on the phone's clock as the server would have read it. */
export function serverTime(phoneTime = Date.now()) {
  return new Date(phoneTime).getTime() + clockOffset;
}

/** The status is 0 if no whole answer came. `body` is empty unless the answer was JSON. */
export async function request(path, { json, timeout = TIMEOUT, ...options } = {}) {
  const stop = new AbortController();
  const timer = setTimeout(() => stop.abort(), timeout);
  const headers = { "Content-Type": "application/json" };
  const sending = json && { method: "POST", body: JSON.stringify(json), headers };
  try {
    const settings = { cache: "no-store", signal: stop.signal, ...sending, ...options };
    const response = await fetch(`api/v1/${path}`, settings);
    const time = Date.parse(response.headers.get("Subtours-Time"));
    if (Math.abs(time - serverTime()) > 2000)
      storage.write("clock", (clockOffset = time - Date.now()));
    const isJson = response.headers.get("Content-Type")?.includes("json");
    const body = isJson && response.status !== 304 ? await response.json() : {};
    return { status: response.status, etag: response.headers.get("ETag"), body };
  } catch {
    return { status: 0, body: {} };
  } finally {
    clearTimeout(timer);
  }
}

/** Only the server's own code counts: a proxy or a Wi-Fi login page may answer 404 too. */
export function isDeadLink({ body }) {
  return ["unknown_link", "revoked", "expired"].includes(body.code);
}

/**
 * Runs `round` again and again, never twice at once. It returns the seconds until the next.
 * The function that is returned asks for a round at once, as when the signal or the reader returns.
 */
export function repeat(round) {
  let timer;
  let isRunning = false;
  let isWanted = false;
  async function run() {
    isWanted = isRunning;
    if (isRunning) return;
    clearTimeout(timer);
    isRunning = true;
    let seconds = 5;
    try {
      seconds = await round();
    } finally {
      isRunning = false;
      timer = setTimeout(run, isWanted ? 0 : seconds * (document.hidden ? 10_000 : 1000));
    }
  }
  addEventListener("online", run);
  document.addEventListener("visibilitychange", () => document.hidden || run());
  timer = setTimeout(run);
  return run;
}
