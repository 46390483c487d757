// What needs the dispatcher's attention, and the re-plan that is proposed.

import { button, hint, refusal, vehicleName } from "../parts.js";
import { reload, store } from "../store.js";
import { h, typed } from "../view.js";
import { openCard } from "./card.js";
import { act, feed } from "./feed.js";

const MOST_ITEMS = 30;

export function attentionItems() {
  const { waiting, attention: others } = feed.state;
  const added = waiting.map((id) => ({
    key: `waiting ${id}`,
    label: "New",
    is_urgent: true,
    text: `${id} has been added. No driver has it until you publish a re-plan.`,
    open: () => (location.hash = "adjust"),
  }));
  return [...added, ...others];
}

export function attention() {
  const items = attentionItems();
  const line = ({ key, label, is_urgent, text, vehicle, step, open }) =>
    h(
      "li",
      { key },
      h(
        "button",
        { onclick: open ?? (() => openCard({ vehicle, step })) },
        h("span", { className: `tag ${is_urgent ? "wrong" : "unsure"}` }, label),
        typed(text),
      ),
    );
  return h(
    "section",
    { id: "attention", className: "panel padded" },
    h(
      "h2",
      { role: "status" },
      items.length ? `Needs attention: ${items.length}` : "Needs attention",
    ),
    items.length
      ? h("ul", { className: "plain" }, items.slice(0, MOST_ITEMS).map(line))
      : hint("Nothing at present."),
    items.length > MOST_ITEMS && hint(`And ${items.length - MOST_ITEMS} that are less urgent.`),
  );
}

/** Each button keeps the focus in the panel, although the panel's content is replaced. */
function ask(route, body) {
  document.getElementById("proposal").focus();
  return act("proposal", route, body);
}

function offer({ id, time, gain, remarks, figures, changes }) {
  const isOff = store.pending.has("proposal");
  const publish = async () => (await ask("live/proposal/publish", { id })).error || reload();
  const figure = ({ name, kept, proposed }) =>
    h(
      "tr",
      {},
      h("td", {}, name),
      h("td", { className: "figure" }, kept),
      h("td", { className: "figure" }, h("b", {}, proposed)),
    );
  const change = ({ vehicle, text }) => h("li", {}, vehicleName(vehicle), ": ", typed(text));
  const heading = (words) => h("th", { className: "figure" }, words);
  return [
    h("p", {}, h("b", {}, gain)),
    remarks.map((text) => h("p", { className: "doubt typed" }, text)),
    h(
      "div",
      { key: id, className: "row" },
      button("publish-proposal", "Publish it", publish, { kind: "primary", isOff }),
      button("dismiss-proposal", "Dismiss", () => ask("live/proposal/dismiss", { id }), { isOff }),
      h("small", { className: "quiet" }, `From the reports until ${time}`),
    ),
    h(
      "table",
      {},
      h("thead", {}, h("tr", {}, h("th", {}, "Expected"), ["Current plan", "Proposed"].map(heading))),
      h("tbody", {}, figures.map(figure)),
    ),
    h("ul", { className: "plain", "aria-label": "What changes" }, changes.map(change)),
  ];
}

function search({ activity, fraction }) {
  return [
    h("p", {}, `${activity}…`),
    h("progress", {
      key: fraction === null,
      "aria-label": activity,
      ...(fraction !== null && { value: fraction }),
    }),
    h(
      "div",
      { className: "row" },
      button("cancel-proposal", "Cancel", () => ask("live/proposal/dismiss")),
    ),
  ];
}

function readers() {
  const told = [...feed.plan.vehicles.values()].filter(
    ({ progress }) => progress.has_read !== null,
  );
  const waiting = told.filter(({ progress }) => !progress.has_read);
  return (
    told.length > 0 &&
    h(
      "p",
      { id: "readers" },
      `${told.length - waiting.length} of ${told.length} drivers have read the last changes.`,
      waiting.length > 0 && [
        " Not yet: ",
        typed(
          waiting
            .slice(0, MOST_ITEMS)
            .map(({ name }) => name)
            .join(", "),
        ),
        waiting.length > MOST_ITEMS ? " and others." : ".",
      ],
    )
  );
}

export function proposal() {
  const { offered, searching, message } = feed.state.proposal;
  return h(
    "section",
    { id: "proposal", className: `panel padded ${offered ? "offered" : ""}`, tabIndex: -1 },
    h("h2", { role: "status" }, offered ? "A re-plan is proposed" : "Re-plan"),
    refusal("proposal"),
    offered
      ? offer(offered)
      : searching
        ? search(searching)
        : [
            hint(typed(message || "The desk proposes a re-plan here as soon as one would help.")),
            h(
              "div",
              { className: "row" },
              button("propose", "Propose one now", () => ask("live/proposal"), {
                isOff: store.pending.has("proposal"),
              }),
            ),
            readers(),
          ],
  );
}
