// The server for phones: whether it runs, and who can reach it.

import { button, faultLines, refusal } from "../parts.js";
import { h, typed } from "../view.js";
import { act, feed } from "./feed.js";

const STOP_QUESTION =
  "Stop the server? Until you start it again, customers' links do not open, and no report arrives.";

export function serverTag({ is_running, is_starting, error }) {
  if (is_running) return { text: "The server is running", tone: "done" };
  if (is_starting) return { text: "The server is starting…" };
  return error ? { text: "The server has stopped", tone: "wrong" } : { text: "The server is off" };
}

export function serverButton() {
  const { server, rehearsal } = feed.state;
  if (rehearsal) return null;
  const [label, route] = server.is_running
    ? ["Stop the server", "live/stop"]
    : ["Start the server", "live/start"];
  const isWanted = () => !server.is_running || confirm(STOP_QUESTION);
  return button("server", label, () => isWanted() && act("server", route), {
    kind: server.is_running ? "" : "primary",
    isOff: server.is_starting,
  });
}

export function serverFaults() {
  const { error } = feed.state.server;
  return refusal("server") || faultLines(error ? [{ page_text: error }] : []);
}

/** Why phones may be unable to open their links, and what to do about it. */
export function reach() {
  const { server, rehearsal } = feed.state;
  return !rehearsal && server.warnings.map((text) => h("p", { className: "doubt" }, typed(text)));
}
