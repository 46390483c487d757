// What can be done to the stop or the vehicle that is chosen in the report.

import { edit, editRefusal } from "../edits.js";
import { button, form, hint } from "../parts.js";
import { store } from "../store.js";
import { h, typed } from "../view.js";
import { openRow } from "./addresses.js";
import { openDialog } from "./dialogs.js";
import { keyOf } from "./row_queue.js";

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
function reporting(day, ids, isPlanned) {
  const { state, is_reported: isReported } = day.plan.rows[ids[0]] ?? {};
  if (!day.has_begun || state === "cancelled" || !(isPlanned || state)) return null;
  const place = `report ${ids}`;
  const report = (action, label) =>
    button(action, label, () => edit(place, { action, ids }), { isOff: store.pending.has(place) });
  const words = state === "failed" ? "Failed" : isReported ? "Reported done" : "Assumed done";
  return [
    h(
      "div",
      { key: "reports", className: "row" },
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
  const [{ pin, is_taken_out: isOut, point }] = own;
  const reports = reporting(day, labels, Boolean(door));
  if (!day.plan.is_current) return [reports, hint("Update the plan to change it.")];
  if (day.has_begun && ["done", "failed"].includes(day.plan.rows[labels[0]]?.state)) return reports;
  return [
    reports,
    pin && !isOut && h("p", { className: "tag" }, "Pinned to ", typed(pin)),
    !isOut && point && moving(day, place, ids, door?.vehicle.name),
    h(
      "div",
      { className: "row" },
      !isOut && (pin ? action("unpin", "Unpin") : door && action("pin", "Pin")),
      isOut ? action("put_back", "Put back") : action("take_out", "Take out"),
      button("wrong-place", "Wrong place?", () => openRow(keyOf(ids[0]))),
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
