// The bar that marks a rehearsal, with the controls of its clock.

import { button } from "../parts.js";
import { request, store } from "../store.js";
import { h } from "../view.js";
import { act, feed } from "./feed.js";

export async function startRehearsal() {
  const { error, page } = await act("rehearse", "rehearsal");
  if (!error) location.assign(page);
}

function pace({ speed, is_waiting, is_ready, is_finished, error }) {
  if (error) return `It has stopped: ${error}`;
  if (!is_ready) return "The day is being planned.";
  if (is_waiting) return "The clock waits for the proposal, and for your answer to it.";
  if (is_finished) return "The drivers have finished. Step 8 closes the day.";
  return speed ? `The clock runs ${speed} times as fast as a real one.` : "The clock is paused.";
}

export function rehearsalBar() {
  const { rehearsal } = feed.state ?? {};
  if (!rehearsal) return null;
  const { speed, speeds, is_ready, is_finished, way_back } = rehearsal;
  const isOff = !is_ready || is_finished || store.pending.has("pace");
  const setSpeed = (id, label, wanted) =>
    button(id, label, () => act("pace", "rehearsal/clock", { speed: wanted }), { isOff });
  const leave = async () => {
    await request("rehearsal/end", { method: "POST" });
    location.assign(way_back);
  };
  return h(
    "aside",
    { className: "rehearsal", "aria-label": "Rehearsal" },
    h("p", {}, h("b", {}, "Rehearsal"), " with simulated drivers. ", pace(rehearsal)),
    speed ? setSpeed("pause", "Pause", 0) : setSpeed("pause", "Continue", speeds[0]),
    speed && speed < speeds[0]
      ? setSpeed("slower", "Faster", speeds[0])
      : setSpeed("slower", "Slower", speeds[1]),
    way_back && button("leave", "End it", leave),
  );
}
