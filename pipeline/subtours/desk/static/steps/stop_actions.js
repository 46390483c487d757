// What can be done to the stop or the vehicle that is chosen in the report.

import { edit, editRefusal } from "../edits.js";
import { button, form, hint } from "../parts.js";
import { store } from "../store.js";
import { h, typed } from "../view.js";
import { openRow } from "./addresses.js";
import { openDialog } from "./dialogs.js";
import { END_NAMES, keyOf } from "./row_queue.js";

function moving(day, place, ids, current) {
  const { vehicles, spare_vehicles: spare } = day.plan;
  const others = vehicles.filter(({ name, is_out }) => name !== current && !is_out);
  const options = [
    others.map(({ pin, name }) => h("option", { value: pin }, name)),
    spare.map((pin) => h("option", { value: pin }, `${pin} (one more)`)),
  ];
  const move = ({ vehicle }) =>
    store.pending.has(place) || edit(place, { action: "move", ids, vehicle });
  return (
    others.length + spare.length > 0 &&
    form(
      "move",
      move,
      h("label", { for: "move-to" }, "Move to"),
      h("select", { id: "move-to", name: "vehicle" }, options),
      h(
        "button",
        {
          id: "move-stop",
          className: "button primary",
          "aria-disabled": store.pending.has(place) || undefined,
        },
        "Move",
      ),
    )
  );
}

/** What has become of a stop. The plan only assumes that one is done until somebody says so. */
function reporting(day, ids, isPlanned, end) {
  const { rows, pickups } = day.plan;
  const { state, is_reported: isReported } = (end === "pickup" ? pickups : rows)[ids[0]] ?? {};
  if (!day.has_begun || state === "cancelled" || !(isPlanned || state)) return null;
  if (end === "delivery" && pickups[ids[0]]?.state === "failed")
    return hint("It was not picked up, so there is nothing to deliver.");
  const place = `report ${end} ${ids}`;
  const report = (action, label) =>
    button(end ? `${action}-${end}` : action, label, () => edit(place, { action, ids, end }), {
      isOff: store.pending.has(place),
    });
  const words = state === "failed" ? "Failed" : isReported ? "Reported done" : "Assumed done";
  return [
    h(
      "div",
      { key: `reports ${end}`, className: "row", role: "group", "aria-label": END_NAMES[end] },
      end && h("b", { className: "end" }, END_NAMES[end]),
      state &&
        h(
          "span",
          { className: `tag ${state === "failed" ? "wrong" : isReported ? "done" : ""}` },
          words,
        ),
      !(state === "done" && isReported) && report("done", "It is done"),
      state !== "failed" && report("failed", "It failed"),
      state && report("not_done", state === "failed" ? "Try it again" : "Not done yet"),
    ),
    editRefusal(place),
  ];
}

function stopActions(day, { rows, door }) {
  const labels = rows.map(({ label }) => label);
  const orders = labels.map((label) => day.plan.orders_of_parts[label] ?? label);
  const own = (day.rows ?? []).filter(({ id }) => orders.includes(id));
  if (!own.length) return [];
  const ids = own.map(({ id }) => id);
  const place = `stop ${ids}`;
  const action = (name, label) =>
    button(name, label, () => edit(place, { action: name, ids }), {
      isOff: store.pending.has(place),
    });
  const [{ pin, is_taken_out: isOut, point, ends }] = own;
  const reports = (ends ? Object.keys(ends) : [undefined]).map((end) =>
    reporting(day, labels, Boolean(door), end),
  );
  const isPickedUp = day.plan.pickups[labels[0]]?.state === "done";
  // A shipment that changes vehicle can be moved to either of the two, but not pinned as it is.
  const { first, last } = ends && door ? door.journey : { first: door, last: door };
  const server = isPickedUp || first?.vehicle === last?.vehicle ? last?.vehicle : null;
  const wrongPlace = (end, label) =>
    button(`wrong-${end}`, label, () => openRow(keyOf(ids[0], end)));
  if (!day.plan.is_current) return [reports, hint("Update the plan to change it.")];
  if (day.has_begun && ["done", "failed"].includes(day.plan.rows[labels[0]]?.state)) return reports;
  return [
    reports,
    pin && !isOut && h("p", { className: "tag" }, "Pinned to ", typed(pin)),
    !isOut && point && moving(day, place, ids, server?.name),
    h(
      "div",
      { className: "row" },
      !isOut && (pin ? action("unpin", "Unpin") : server && action("pin", "Pin")),
      isOut ? action("put_back", "Put back") : action("take_out", "Take out"),
      !ends && button("wrong-place", "Wrong place?", () => openRow(keyOf(ids[0]))),
      ends && !isPickedUp && wrongPlace("pickup", "Wrong pick-up?"),
      ends && wrongPlace("delivery", "Wrong delivery?"),
    ),
    ends &&
      !isOut &&
      hint(
        isPickedUp
          ? "It has been picked up, so a move or a pin says who delivers it."
          : "A move or a pin gives both ends to one vehicle.",
      ),
    orders[0] !== labels[0] && hint("These buttons act on all parts of the split order."),
    editRefusal(place),
  ];
}

export function cardActions(day, report) {
  if (report.rows.length) return stopActions(day, report);
  const vehicle = day.plan.vehicles.find(({ name }) => name === report.vehicle?.name);
  return (
    vehicle &&
    h(
      "div",
      { className: "row" },
      button("out", vehicle.is_out ? "Put it back in service" : "Take this vehicle out", () =>
        openDialog("out-of-service", { vehicle: vehicle.pin }),
      ),
      day.has_begun &&
        !vehicle.is_out &&
        button("late", "It is late", () => openDialog("running-late", { vehicle: vehicle.pin })),
    )
  );
}
