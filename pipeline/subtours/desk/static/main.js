// The frame of the page: the eight steps, of which one is shown.

import { dateControl } from "./clock.js";
import { feed, follow } from "./live/feed.js";
import { rehearsalBar } from "./live/rehearsal.js";
import { focus, progress, refusal } from "./parts.js";
import * as addresses from "./steps/addresses.js";
import * as adjust from "./steps/adjust.js";
import * as close from "./steps/close.js";
import * as links from "./steps/links.js";
import * as live from "./steps/live.js";
import * as plan from "./steps/plan.js";
import * as publish from "./steps/publish.js";
import * as settings from "./steps/settings.js";
import * as sheet from "./steps/sheet.js";
import * as town from "./steps/town.js";
import { chooseDate, chosenDate, start, store } from "./store.js";
import { h, show } from "./view.js";

// Each has a `title` and a `view`, and may have a `status` for its tab and work to do `afterDrawing`.
// One that `isLive` is shown even while the desk is busy. A page without a tab is `partOf` a step.
const STEPS = { sheet, addresses, settings, plan, adjust, publish, live, close };
const PAGES = { ...STEPS, town, links };
const SECONDS_BEFORE_PROGRESS = 0.8;

function firstStep({ needs, plan, has_begun }) {
  if (feed.state?.rehearsal || (has_begun && feed.state?.server.is_running)) return "live";
  if (needs.includes("map")) return "town";
  if (needs.includes("depot")) return "settings";
  return plan && !needs.length ? "adjust" : "sheet";
}

function tab([name, step], at) {
  const { text, tone = "" } = step.status(store.day);
  const shown = location.hash.slice(1);
  return h(
    "a",
    {
      key: name,
      href: `#${name}`,
      className: tone,
      title: text,
      "aria-current": (PAGES[shown].partOf ?? shown) === name ? "step" : undefined,
    },
    h("i", { "aria-hidden": "true" }, `${at + 1}`),
    h("b", {}, step.title),
    h("small", {}, text),
  );
}

function masthead(day) {
  const { config } = day;
  return h(
    "header",
    { className: "top" },
    h("b", { title: `${config.folder}/${config.name}` }, "Subtours"),
    day.date && dateControl(day),
    h("nav", { "aria-label": "Steps" }, Object.entries(STEPS).map(tab)),
  );
}

function draw() {
  const { day, working, notice } = store;
  if (day && !Object.hasOwn(PAGES, location.hash.slice(1)))
    history.replaceState(null, "", `#${firstStep(day)}`);
  const name = location.hash.slice(1);
  const page = Object.hasOwn(PAGES, name) && (day || PAGES[name].isLive) ? PAGES[name] : null;
  store.isLive = Boolean(page?.isLive);
  const isSlow =
    working?.seconds > SECONDS_BEFORE_PROGRESS && !(day && name === "plan" && working.can_stop);
  show(
    document.getElementById("desk"),
    rehearsalBar(),
    day && masthead(day),
    notice && h("p", { className: "notice", role: "status" }, notice),
    refusal("whole page"),
    !day &&
      chosenDate() &&
      store.refusals.has("whole page") &&
      h(
        "button",
        { className: "link", onclick: () => chooseDate(null) },
        "Go to the current day",
      ),
    page && h("main", { id: name, tabIndex: -1, "aria-label": page.title }, page.view(day)),
    isSlow && h("aside", { className: "panel working" }, progress()),
  );
  page?.afterDrawing?.(day);
}

addEventListener("hashchange", () => {
  draw();
  follow();
  focus(location.hash.slice(1));
});
// A file that misses its zone would otherwise replace the page.
for (const event of ["dragover", "drop"]) addEventListener(event, (each) => each.preventDefault());
follow().finally(() => start(draw));
