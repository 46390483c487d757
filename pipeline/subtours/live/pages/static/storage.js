// What a page keeps on the phone, apart for each link. Where the browser's storage is full or
// forbidden, values stay in memory, and `isVolatile` says so.

export const prefixOf = (path) => `subtours ${path} `;
const PREFIX = prefixOf(location.pathname);
const unsaved = new Map();

function attempt(action, fallback) {
  try {
    return action();
  } catch {
    return fallback;
  }
}

export function read(key, prefix = PREFIX) {
  if (unsaved.has(prefix + key)) return unsaved.get(prefix + key);
  return attempt(() => JSON.parse(localStorage.getItem(prefix + key)), null);
}

export function write(key, value, prefix = PREFIX) {
  try {
    localStorage.setItem(prefix + key, JSON.stringify(value));
    unsaved.delete(prefix + key);
  } catch {
    unsaved.set(prefix + key, value);
  }
}

export function remove(key) {
  unsaved.delete(PREFIX + key);
  attempt(() => localStorage.removeItem(PREFIX + key));
}

export function keys(start, prefix = PREFIX) {
  const all = new Set([...attempt(() => Object.keys(localStorage), []), ...unsaved.keys()]);
  return [...all]
    .filter((key) => key.startsWith(prefix + start))
    .map((key) => key.slice(prefix.length));
}

/** Whether a reload would lose this value or file. */
export function isVolatile(key) {
  return unsaved.has(PREFIX + key);
}

/** Calls back when another tab of this link has changed a value. */
export function watch(listener) {
  addEventListener("storage", ({ key }) => {
    if (key === null || key.startsWith(PREFIX)) listener(key?.slice(PREFIX.length));
  });
}

/** One transaction. It opens the database anew, as Safari drops connections in the background. */
function inFiles(mode, action) {
  return new Promise((resolve, reject) => {
    const opening = indexedDB.open("subtours");
    opening.onupgradeneeded = () => opening.result.createObjectStore("files");
    opening.onerror = () => reject(opening.error);
    opening.onsuccess = () => {
      try {
        const transaction = opening.result.transaction("files", mode);
        const request = action(transaction.objectStore("files"));
        transaction.oncomplete = () => resolve(request.result);
        transaction.onabort = () => reject(transaction.error);
      } catch (error) {
        reject(error);
      }
      opening.result.close();
    };
  });
}

/** The paths of the other links for which this browser has stored a value of this name. */
export function otherLinks(name) {
  const parts = keys("/", "subtours ").map((key) => key.split(" "));
  return parts
    .filter(([path, key]) => key === name && path !== location.pathname)
    .map(([path]) => path);
}

/** Its values, its files, its service worker and what that has kept. */
export async function removeLink(path) {
  const prefix = prefixOf(path);
  for (const key of keys("", prefix)) localStorage.removeItem(prefix + key);
  await inFiles("readwrite", (files) => files.delete(IDBKeyRange.bound(prefix, `${prefix}\uffff`)));
  await (await navigator.serviceWorker?.getRegistration(path))?.unregister();
  for (const name of (await globalThis.caches?.keys()) ?? []) {
    if (name.startsWith(prefixOf(location.origin + path))) await caches.delete(name);
  }
}

/** A file is a data URL. Until the database has it, it is kept in localStorage, which is immediate. */
export async function writeFile(key, file) {
  write(key, file);
  await inFiles("readwrite", (files) => files.put(file, PREFIX + key)).then(
    () => remove(key),
    () => null,
  );
}

export async function readFile(key) {
  const file =
    read(key) ?? (await inFiles("readonly", (files) => files.get(PREFIX + key)).catch(() => null));
  if (!file) return null;
  const [type, data] = file.slice("data:".length).split(";base64,");
  return new Blob([Uint8Array.from(atob(data), (letter) => letter.charCodeAt(0))], { type });
}

export async function removeFile(key) {
  remove(key);
  await inFiles("readwrite", (files) => files.delete(PREFIX + key)).catch(() => null);
}
