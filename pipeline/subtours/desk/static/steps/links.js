// A part of step 7: the server for phones, each person's link, and the labels.

import { act, feed } from "../live/feed.js";
import { reach, serverButton, serverFaults, serverTag } from "../live/server.js";
import {
  button,
  counted,
  focus,
  form,
  hint,
  labelled,
  panel,
  printPage,
  refusal,
  stepLink,
  vehicleName,
} from "../parts.js";
import { redraw, request, routeUrl, store } from "../store.js";
import { h, typed } from "../view.js";
import { withoutPlan } from "./live.js";

export const title = "Links and labels";
export const partOf = "live";
export const isLive = true;

const MOST_CUSTOMERS = 10;

let links, loadedFor;
let wanted = "";
let labelsNote = "";
// The link that was copied last, and the one that the dispatcher is being asked about.
let copied, doomed;

async function load() {
  const answer = await request("live/links");
  if (answer.error) store.refusals.set("links", answer);
  else store.refusals.delete("links");
  links = answer.error ? null : answer;
  redraw();
}

export function afterDrawing() {
  const basis = JSON.stringify([feed.plan?.revision, feed.state?.server]);
  if (feed.plan && basis !== loadedFor) load();
  loadedFor = basis;
}

addEventListener("hashchange", () => ([loadedFor, wanted, labelsNote] = [null, "", ""]));

/** `who` is what the request to revoke the link needs. */
function actions(url, name, who, ...more) {
  const id = `revoke-${Object.values(who)}`;
  const of = (what) => ({ "aria-label": `${what} for ${name}` });
  const set = (change, focused) => async () => {
    await change();
    redraw();
    if (focused) focus(focused);
  };
  const copy = () =>
    navigator.clipboard.writeText(url).then(
      () => (copied = url),
      () => (store.notice = `The browser would not copy the link. It is ${url}`),
    );
  const revoke = () => act("links", "live/links/revoke", who).then(({ error }) => error || load());
  return [
    h(
      "p",
      { className: "link-actions" },
      h("a", { href: url, target: "_blank", rel: "noreferrer", ...of("Open the page") }, "Open"),
      h(
        "button",
        { className: "link", onclick: set(copy), ...of("Copy the link") },
        copied === url ? "Copied" : "Copy",
      ),
      more,
      h(
        "button",
        {
          id,
          className: "link",
          onclick: set(() => (doomed = url), "keep-link"),
          ...of("Revoke the link"),
        },
        "Revoke",
      ),
    ),
    doomed === url &&
      h(
        "div",
        { className: "question", role: "alertdialog", "aria-label": "Revoke the link" },
        h("p", {}, "This link stops working at once, and a new one takes its place."),
        h(
          "div",
          { className: "row" },
          button(
            "keep-link",
            "Keep it",
            set(() => (doomed = null), id),
            { kind: "primary" },
          ),
          button("revoke-link", "Revoke it", set(revoke, id)),
        ),
      ),
  ];
}

function driver(each) {
  const { vehicle, name, url, qr } = each;
  const print = () =>
    printPage(routeUrl(`live/links/drivers.html?${new URLSearchParams({ vehicle })}`));
  return h(
    "li",
    { key: vehicle },
    h("img", { src: routeUrl(qr), alt: `QR code of the link for ${name}`, loading: "lazy" }),
    h(
      "div",
      { className: "place" },
      h("b", {}, vehicleName(each)),
      h(
        "small",
        { className: "quiet" },
        each.is_lasting ? "The same link every day" : "For this day only",
      ),
      actions(
        url,
        name,
        { vehicle },
        h(
          "button",
          { className: "link", onclick: print, "aria-label": `Print the code for ${name}` },
          "Print",
        ),
      ),
    ),
  );
}

function drivers() {
  const print = () => printPage(routeUrl("live/links/drivers.html"));
  return panel(
    "Drivers",
    hint(
      "Each driver scans a code with the phone's camera. Anyone who has the link can report as that driver.",
    ),
    h("ul", { className: "drivers plain" }, links.drivers.map(driver)),
    h("div", { className: "row" }, button("print-codes", "Print all codes", print)),
  );
}

function customers() {
  const senders = links.senders.map((each) => ({ ...each, end: "pickup" }));
  const found = [...links.customers, ...senders].filter(({ id, address }) =>
    `${id} ${address}`.toLowerCase().includes(wanted),
  );
  const oninput = ({ target }) => {
    wanted = target.value.trim().toLowerCase();
    redraw();
  };
  const line = ({ id, address, url, end }) =>
    h(
      "tr",
      { key: `${end} ${id}` },
      h("td", {}, h("b", {}, typed(id)), end ? " (sender) " : " ", typed(address)),
      h("td", {}, end ? actions(url, `the sender of ${id}`, { id, end }) : actions(url, id, { id })),
    );
  return panel(
    "Customers",
    hint("A customer's link shows only that order, and when it is expected."),
    senders.length > 0 && hint("The sender of a shipment has a link of their own, for the pick-up."),
    h(
      "div",
      { className: "fields" },
      labelled(
        "Find an id or an address",
        h("input", { id: "find-customer", type: "search", oninput }),
      ),
    ),
    h("table", {}, h("tbody", {}, found.slice(0, MOST_CUSTOMERS).map(line))),
    h(
      "p",
      { className: "quiet", role: "status" },
      `${Math.min(found.length, MOST_CUSTOMERS)} of ${counted(found.length, "link")}. `,
      h(
        "a",
        { href: routeUrl("live/links/customers.csv"), download: "customers.csv" },
        "Download all (CSV)",
      ),
    ),
  );
}

function labels() {
  const choice = (name, label, options, value) =>
    labelled(
      label,
      h(
        "select",
        { id: `labels-${name}`, name, value },
        Object.entries(options).map(([own, words]) => h("option", { value: own }, words)),
      ),
    );
  const print = async ({ format, only, which, skip }) => {
    const asked = { format, only: only || null, changed: which === "changed", skip: Number(skip) };
    const { error, page, parcels, bags, notes } = await act("labels", "live/labels", asked);
    labelsNote = error
      ? ""
      : [`${counted(parcels, "parcel")} and ${counted(bags, "bag")}.`, ...notes].join(" ");
    redraw();
    if (!error && parcels + bags) printPage(routeUrl(page));
  };
  return panel(
    "Labels",
    form(
      "labels-form",
      print,
      h(
        "div",
        { className: "fields" },
        choice("format", "Paper", links.label_formats, links.label_format),
        choice("only", "For", { "": "Parcels and bags", parcels: "Parcels", bags: "Bags" }),
        choice("which", "Which", { all: "All", changed: "New or changed since the last print" }),
        labelled(
          "Labels already used on the sheet",
          h("input", { id: "labels-skip", name: "skip", type: "number", min: 0, placeholder: "0" }),
        ),
      ),
      h("button", { className: "button" }, "Print the labels"),
    ),
    refusal("labels"),
    h("p", { className: "quiet typed", role: "status" }, labelsNote),
  );
}

function server() {
  const { server: own, rehearsal } = feed.state;
  const { text, tone = "" } = serverTag(own);
  return panel(
    "The server for phones",
    h(
      "div",
      { className: "row" },
      serverButton(),
      h("span", { id: "serving", className: `tag ${tone}`, role: "status" }, text),
      own.is_running && h("span", { className: "quiet" }, "on ", typed(own.address)),
    ),
    serverFaults(),
    reach(),
    hint(
      rehearsal
        ? "Open a driver's page or a customer's below. In a rehearsal, the links work only on this computer."
        : "The links work only while the server is running. It keeps running when you close the desk, until you stop it here.",
    ),
  );
}

export function view() {
  if (!feed.plan) return withoutPlan();
  return h(
    "div",
    { className: "column" },
    h(
      "div",
      { className: "heading" },
      h("h1", {}, title),
      stepLink("live", "Follow the day", "primary"),
    ),
    server(),
    refusal("links"),
    links && [drivers(), customers(), labels()],
  );
}
