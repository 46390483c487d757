// Keeps the page's files, so that it opens at once with a weak signal or none. The route and the
// driver's reports do not pass through here: the page stores those itself.

const FILES = Object.keys({{ files | safe }});
const PREFIX = `subtours ${registration.scope} `;
const CACHE = `${PREFIX}{{ version }}`;

async function keepFiles() {
  const requests = FILES.map((name) => new Request(name, { cache: "no-cache" }));
  await (await caches.open(CACHE)).addAll(requests);
  await skipWaiting();
}

async function dropOlderFiles() {
  for (const name of await caches.keys()) {
    if (name.startsWith(PREFIX) && name !== CACHE) await caches.delete(name);
  }
  await clients.claim();
}

async function keptFile(request) {
  const options = { cacheName: CACHE, ignoreSearch: true, ignoreVary: true };
  return (await caches.match(request, options)) ?? fetch(request);
}

addEventListener("install", (event) => event.waitUntil(keepFiles()));
addEventListener("activate", (event) => event.waitUntil(dropOlderFiles()));
addEventListener("fetch", (event) => {
  const isData = event.request.url.startsWith(`${registration.scope}api/`);
  if (!isData) event.respondWith(keptFile(event.request));
});
