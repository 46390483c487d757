// The failed and open rows of the last closed day, which this day can take over.

import { dateText } from "../clock.js";
import { button, counted, faultLines, form, hint, panel, refusal } from "../parts.js";
import { change, redraw, request, store } from "../store.js";
import { h, typed } from "../view.js";

let offer, loadedFor;

async function load() {
  offer = await request("carry");
  redraw();
}

export function leftOver({ revision }) {
  if (revision !== loadedFor) load();
  loadedFor = revision;
  if (!offer?.rows?.length) return offer?.error && faultLines(offer.faults);
  const send = (take) => {
    const ids = new FormData(document.getElementById("left-over")).getAll("id");
    return store.pending.has("carry") || change("carry", "carry", { ids, take }).then(load);
  };
  // Nobody knows whether an open row was delivered, so the dispatcher has to choose it.
  const line = ({ id, address, status, reason, pickup_address: from, whereabouts }) =>
    h(
      "li",
      { key: id },
      h(
        "label",
        {},
        h("input", {
          type: "checkbox",
          name: "id",
          value: id,
          defaultChecked: status === "failed",
        }),
        typed(
          [
            id,
            from ? `from ${from} to ${address}` : address,
            reason || status,
            whereabouts && `last known ${whereabouts}`,
          ]
            .filter(Boolean)
            .join(" · "),
        ),
      ),
    );
  const tickAll = () => {
    for (const box of document.querySelectorAll("#left-over input")) box.checked = true;
  };
  const hasOpen = offer.rows.some(({ status }) => status === "open");
  return panel(
    `${counted(offer.rows.length, "row")} left over from ${dateText(offer.date)}`,
    hasOpen &&
      hint(
        "An open row has no report, so check that it was not delivered before you tick it.",
      ),
    form(
      "left-over",
      () => send(true),
      h("ul", { className: "ticks" }, offer.rows.map(line)),
      h(
        "div",
        { className: "row" },
        h("button", { className: "button primary" }, "Add the ticked rows to this day"),
        button("decline", "Stop offering them", () => send(false)),
        hasOpen && button("tick-all", "Tick all", tickAll),
      ),
    ),
    refusal("carry"),
  );
}
