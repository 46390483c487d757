// Asks for a change to the plan, and shows the rule that forbids it.

import { button, hint, refusal } from "./parts.js";
import { change, store } from "./store.js";
import { h } from "./view.js";

// By place of the page, the edit that was last asked for there.
const asked = new Map();

export function edit(place, request) {
  asked.set(place, request);
  return change(place, "edits", request);
}

/** The rule that forbade the last edit from this place, and a second try where one may help. */
export function editRefusal(place, send = (request) => edit(place, request)) {
  const again = () => send({ ...asked.get(place), search: true });
  const mayHelp = store.refusals.get(place)?.search_may_help && !asked.get(place).search;
  return [
    refusal(place),
    mayHelp &&
      h(
        "div",
        { className: "row" },
        button("make-room", "Try to make room", again),
        hint("Other stops may move."),
      ),
  ];
}
