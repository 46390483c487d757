// The customer's page: one order, when it is expected, and then what became of it.

import { isDeadLink, repeat, request, serverTime } from "./connection.js";
import {
  _,
  clock,
  clockRange,
  dateAt,
  dateText,
  languageSwitch,
  loadLanguage,
  moment,
  ngettext,
  setTimeZone,
} from "./texts.js";
import { h, show, typed } from "./view.js";
import { parcelsText, reasonText, rehearsalText } from "./wording.js";

const RETRY_SECONDS = 10;
let order, etag, checked, deadLink, isOnline;

async function poll() {
  const answer = await request("status", { headers: etag ? { "If-None-Match": etag } : {} });
  if (isDeadLink(answer)) [order, etag, deadLink] = [null, null, answer.body.code];
  else if (answer.status === 200 && answer.body.status)
    [order, etag, deadLink] = [answer.body, answer.etag, null];
  isOnline = answer.status === 304 || order === answer.body;
  if (isOnline) checked = serverTime();
  draw();
  return deadLink ? 3600 : isOnline ? order.poll : RETRY_SECONDS;
}

const paragraph = (text, className) => text && h("p", { className }, text);

function outlook({ action, date, from, until, stops_before: stops, ...rest }) {
  const title =
    action === "pick_up" ? _("Your pick-up is expected") : _("Your delivery is expected");
  const before = stops
    ? ngettext("{n} stop is planned before yours.", "{n} stops are planned before yours.", stops)
    : _("Yours is the next stop in the plan.");
  const isOverdue = Date.parse(until) < serverTime();
  return [
    h("h1", null, title),
    paragraph(dateText(from ? dateAt(new Date(from)) : date), "lead"),
    from && until && h("p", { id: "window" }, clockRange(from, until)),
    rest.visits > 1 &&
      paragraph(_("This order needs several visits. The time is that of the next one."), "note"),
    rest.is_picked_up && paragraph(_("It has been picked up from the sender."), "note done"),
    rest.is_under_way && Number.isInteger(stops) && paragraph(before, "note"),
    isOverdue &&
      paragraph(_("We have no confirmation yet. It may be running late."), "note warning"),
    paragraph(_("This is an estimate. It becomes more exact as the time comes closer."), "quiet"),
  ];
}

function result({ status, action, date, time, reason }) {
  const isPickUp = action === "pick_up";
  const titles = {
    done: isPickUp ? _("Picked up") : _("Delivered"),
    failed: isPickUp ? _("The pick-up did not succeed") : _("The delivery did not succeed"),
    cancelled: _("This order has been cancelled"),
  };
  return [
    h("h1", null, titles[status] ?? _("There is no time for this order yet")),
    paragraph(dateText(time ? dateAt(new Date(time)) : date), "lead"),
    time && h("p", { id: "time" }, clock(time)),
    status === "failed" && reason !== "other" && paragraph(reasonText(reason), "note failed"),
    status !== "done" &&
      paragraph(_("If you have a question, please contact whoever sent you this link."), "quiet"),
  ];
}

function withoutOrder() {
  if (!deadLink) return h("h1", null, isOnline === false ? _("No connection") : _("Loading…"));
  const title = deadLink === "expired" ? _("This link has expired") : _("This link is not valid");
  return [
    h("h1", null, title),
    paragraph(_("If you have a question, please contact whoever sent you this link.")),
  ];
}

/** Of an order that is split into parts. */
function partlyDone({ action, parcels: total, parcels_done: number }) {
  if (!number || number === total) return null;
  const text =
    action === "pick_up"
      ? _("Parcels picked up: {number} of {total}", { number, total })
      : _("Parcels delivered: {number} of {total}", { number, total });
  return paragraph(text, "note done");
}

function draw() {
  if (order?.time_zone) setTimeZone(order.time_zone);
  const content = order ? (order.status === "open" ? outlook : result)(order) : withoutOrder();
  const updated = order && _("Last update {time}", { time: moment(checked, serverTime()) });
  document.title = order ? _("Order {id}", { id: order.id }) : "Subtours";
  show(
    document.querySelector("main"),
    order?.is_rehearsal && h("p", { id: "rehearsal", className: "note warning" }, rehearsalText()),
    h(
      "article",
      {
        id: "status",
        className: "card",
        "data-status": order?.status ?? deadLink ?? "",
        "aria-live": "polite",
      },
      content,
      order && partlyDone(order),
    ),
    order &&
      h(
        "section",
        { className: "card" },
        typed(document.title, "h2"),
        order.address && typed(order.address, "p"),
        paragraph(order.parcels && parcelsText(order.parcels), "quiet"),
      ),
    order &&
      (isOnline
        ? paragraph(updated, "quiet")
        : paragraph(`${_("No connection")} · ${updated}`, "note warning")),
    !deadLink && languageSwitch(draw),
  );
}

await loadLanguage();
draw();
repeat(poll);
