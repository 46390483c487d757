// Step 6: the plan goes to the output folder, and from there to the drivers.

import { timeOfDay } from "../clock.js";
import {
  button,
  counted,
  focus,
  hint,
  whyOutOfDate,
  panel,
  printPage,
  question,
  refusal,
  stepLink,
  vehicleName,
} from "../parts.js";
import { change, store } from "../store.js";
import { h, typed } from "../view.js";

export const title = "Publish";

const OTHER_FILES = {
  "loading.html": "Loading list",
  "unloading.html": "Unloading list",
  "manifests.xlsx": "All manifests (Excel)",
  "report.html": "The report",
  "changes.csv": "Changes (CSV)",
  "carrier.csv": "For the carrier (CSV)",
  "stops.csv": "All rows (CSV)",
};

export function status({ plan, published, config }) {
  if (!published) return { text: "Not yet" };
  if (plan.is_draft) return { text: "Ready to publish", tone: "unsure" };
  if (!plan.is_current) return { text: "Out of date", tone: "unsure" };
  return { text: `Published at ${timeOfDay(config, new Date(published.created))}`, tone: "done" };
}

const address = (name) =>
  `days/${store.day.date}/${name.split("/").map(encodeURIComponent).join("/")}`;

function fileLink(name, label, more = {}) {
  return h(
    "a",
    { href: address(name), target: name.endsWith(".html") ? "_blank" : undefined, ...more },
    label,
  );
}

const print = (name) => printPage(address(name));

function waiting({ plan, published }) {
  const { rows, rows_planned, rows_to_review, vehicles, last_delivery, changes } = plan.summary;
  const publish = async (ask_first) =>
    (await change("publish-plan", "publish", { ask_first })).error || focus("print-all");
  return panel(
    published ? "A newer plan is ready" : "Ready to publish",
    h(
      "p",
      {},
      `${rows_planned} of ${counted(rows, "row")} on ${counted(vehicles, "vehicle")}, for ${plan.cost}.`,
      plan.expected_cost && ` With the usual delays, expect ${plan.expected_cost}.`,
      last_delivery && ` The last delivery is at ${last_delivery.slice(11, 16)}.`,
    ),
    plan.rows_missing > 0 &&
      h(
        "p",
        { className: "doubt" },
        `${counted(plan.rows_missing, "row")} will be left out. `,
        h("a", { href: "#adjust" }, "The plan says why."),
      ),
    rows_to_review > 0 &&
      h(
        "p",
        { className: "doubt" },
        `${counted(rows_to_review, "row")} ${rows_to_review === 1 ? "is" : "are"} planned, but unchecked. `,
        h("a", { href: "#addresses" }, "Check the addresses."),
      ),
    published &&
      (plan.is_afresh || plan.restarts_day) &&
      h(
        "p",
        { className: "doubt" },
        "This plan was made from scratch, so every route may be different. Give every driver the new page, and load every vehicle according to it.",
      ),
    published &&
      changes?.length > 0 && [
        hint("What changes for the drivers:"),
        h(
          "ul",
          {},
          changes.map((line) => typed(line, "li")),
        ),
      ],
    plan.is_current
      ? h(
          "div",
          { className: "row" },
          button("publish-plan", "Publish this plan", () => publish(true), {
            kind: "primary large",
          }),
        )
      : [
          h("p", { className: "doubt" }, whyOutOfDate(plan)),
          h("div", { className: "row" }, stepLink("plan", "Update it first", "primary")),
        ],
    refusal("publish-plan"),
    question("publish-plan", "Replace that plan", () => publish(false)),
  );
}

function driverLine(vehicle, { changes }) {
  const { key, name, stops } = vehicle;
  const news = changes.find((line) => line.startsWith(`${name}: `))?.slice(name.length + 2);
  const of = (what) => ({ "aria-label": `${what} for ${name}` });
  const links = vehicle.is_used && [
    h(
      "button",
      { className: "link", onclick: () => print(`drivers/${key}.html`), ...of("Print the page") },
      "Print",
    ),
    fileLink(`drivers/${key}.html`, "Open", of("Open the page")),
    fileLink(`drivers/${key}.html`, "For the phone", {
      download: `${name}.html`,
      target: undefined,
      ...of("Download the page"),
    }),
    fileLink(`manifests/${key}.csv`, "CSV", of("Manifest")),
    fileLink(`gpx/${key}.gpx`, "GPX", of("GPX")),
  ];
  return (
    (links || news) &&
    h(
      "tr",
      { key: name },
      h("th", {}, vehicleName(vehicle)),
      h("td", {}, counted(stops, "stop"), news && h("small", { className: "doubt typed" }, news)),
      h("td", { className: "links" }, links),
    )
  );
}

function material({ plan, published }) {
  const others = published.files.filter(
    (name) => name in OTHER_FILES || name.startsWith("drop-points/"),
  );
  return panel(
    plan.is_draft ? "The plan that the drivers have now" : "For the drivers",
    !plan.is_draft &&
      h("p", { className: "success", role: "status" }, "Published to ", typed(published.folder)),
    h(
      "div",
      { className: "row" },
      button("print-all", "Print all drivers' pages", () => print("all-drivers.html"), {
        kind: plan.is_draft ? "" : "primary",
      }),
      fileLink("drivers.zip", "Download everything", { className: "button" }),
      stepLink("links", "Links for phones, and labels"),
    ),
    h(
      "table",
      {},
      h(
        "tbody",
        {},
        published.vehicles.map((vehicle) => driverLine(vehicle, published)),
      ),
    ),
    h(
      "p",
      { className: "links" },
      others.map((name) => fileLink(name, OTHER_FILES[name] ?? name)),
    ),
  );
}

export function view(day) {
  return h(
    "div",
    { className: "column" },
    h("h1", {}, "Publish"),
    !day.plan && [
      hint("There is no plan for this day yet."),
      h("div", { className: "row" }, stepLink("plan", "Make one", "primary")),
    ],
    day.plan?.is_draft && waiting(day),
    day.published && material(day),
  );
}
