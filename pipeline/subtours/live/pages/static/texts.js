// The reader's language, and times in the depot's zone and the reader's format.

import * as storage from "./storage.js";
import { h } from "./view.js";

const LANGUAGES = JSON.parse(document.documentElement.dataset.languages);
// The choice holds for all links on this phone.
const SHARED = "subtours ";

let catalog = { texts: {} };
let language = "en";
let timeZone;
const formats = new Map();

export async function loadLanguage() {
  const asked = navigator.languages.map((tag) => tag.toLowerCase().split("-")[0]);
  const wanted = [storage.read("language", SHARED), ...asked];
  const code = wanted.find((each) => Object.hasOwn(LANGUAGES, each)) ?? "en";
  try {
    const fetched = async () => (await fetch(`static/texts-${code}.json`)).json();
    const loaded = code === "en" ? { texts: {} } : await fetched();
    if (loaded.texts) [catalog, language] = [loaded, code];
  } catch {
    // Without a signal and without stored files, the page stays in the language that it has.
  }
  document.documentElement.lang = language;
  formats.clear();
}

export function languageSwitch(onChange) {
  const onchange = async ({ target }) => {
    storage.write("language", target.value, SHARED);
    await loadLanguage();
    target.value = language;
    onChange();
  };
  const options = Object.entries(LANGUAGES).map(([value, name]) =>
    h("option", { value, lang: value }, name),
  );
  const list = h("select", { id: "language", value: language, onchange }, options);
  return h("label", { className: "setting" }, _("Language"), list);
}

function filled(text, values) {
  return text.replace(/\{(\w+)\}/g, (whole, name) => values[name] ?? whole);
}

export function _(text, values = {}) {
  return filled(catalog.texts[text]?.[0] ?? text, values);
}

/** The number fills the placeholder `{n}`. */
export function ngettext(one, many, n, values = {}) {
  const translated = catalog.texts[one]?.[catalog.plurals[n < 200 ? n : 100 + (n % 100)]];
  return filled(translated ?? (n === 1 ? one : many), { n, ...values });
}

export function setTimeZone(zone) {
  if (zone !== timeZone) formats.clear();
  timeZone = zone;
}

function format(options) {
  const key = JSON.stringify(options);
  if (!formats.has(key)) formats.set(key, newFormat({ timeZone, ...options }));
  return formats.get(key);
}

function newFormat(options) {
  try {
    const { region } = new Intl.Locale(navigator.language).maximize();
    // English is also read by people whose language is missing, and who may not know AM and PM.
    const own = new Intl.DateTimeFormat(navigator.language, { hour: "numeric" }).resolvedOptions();
    const hourCycle = language === "en" ? own.hourCycle : undefined;
    return new Intl.DateTimeFormat(`${language}-${region}`, { hourCycle, ...options });
  } catch {
    return new Intl.DateTimeFormat(language, options);
  }
}

export function clock(time) {
  return format({ timeStyle: "short" }).format(new Date(time)).replace(/\s/g, "\u00a0");
}

export function clockRange(from, until) {
  const [first, last] = [clock(from), clock(until)];
  return first === last ? first : `${first}–${last}`;
}

/** For a date such as "2027-01-12". */
export function dateText(date, length = "long") {
  const options = { weekday: length, day: "numeric", month: length, timeZone: "UTC" };
  return format(options).format(new Date(date));
}

/** The depot's date at this time, such as "2027-01-12". */
export function dateAt(time) {
  const parts = format({ year: "numeric", month: "2-digit", day: "2-digit" }).formatToParts(time);
  const part = (type) => parts.find((each) => each.type === type).value;
  return `${part("year")}-${part("month")}-${part("day")}`;
}

/** With its date, unless that is the date of `now`. */
export function moment(time, now) {
  const date = dateAt(new Date(time));
  return date === dateAt(now) ? clock(time) : `${dateText(date, "short")} ${clock(time)}`;
}
