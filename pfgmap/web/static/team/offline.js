// A service worker for one team's link. It keeps a copy of the pages that must open with no signal.
"use strict";

const ROOT = registration.scope;
const PATIENCE_MS = 6000;
const opened = () => caches.open(ROOT);
const bare = (address) => address.split("?")[0];

addEventListener("install", () => skipWaiting());
addEventListener("activate", (event) => event.waitUntil(clients.claim()));

// The first page names the pages to keep. Their styles and scripts are kept with them.
addEventListener("message", (event) => event.waitUntil(keep(event.data).catch(() => {})));

async function keep(pages) {
  const cache = await opened();
  for (const page of pages) {
    const response = await fetch(page);
    if (!response.ok) return;
    const html = await response.clone().text();
    for (const [, file] of html.matchAll(/(?:src|href)="([^"]*\/static\/[^"]*)"/g)) {
      if (await cache.match(file)) continue;
      await cache.delete(file, { ignoreSearch: true });
      await cache.add(file);
    }
    await cache.put(page, response);
  }
}

addEventListener("fetch", (event) => {
  const { request } = event;
  if (request.method !== "GET" || !request.url.startsWith(location.origin)) return;
  if (request.mode === "navigate") event.respondWith(page(request));
  else if (request.url === `${ROOT}fields.json`) event.respondWith(fields(request));
  else if (!request.url.startsWith(ROOT)) event.respondWith(file(request));
});

async function file(request) {
  return (await (await opened()).match(request, { ignoreVary: true })) ?? fetch(request);
}

async function fields(request) {
  const cache = await opened();
  const copy = await cache.match(request, { ignoreVary: true });
  const response = await fresh(request, copy);
  if (response?.ok) await cache.put(request, response.clone());
  return response ?? copy ?? Response.error();
}

async function page(request) {
  const cache = await opened();
  const copy = await cache.match(bare(request.url), { ignoreVary: true });
  const response = await fresh(request, copy);
  if (response?.status === 404 && bare(request.url) === ROOT) await caches.delete(ROOT); // revoked
  if (response) return response;
  const shown = copy ?? (await cache.match(ROOT, { ignoreVary: true }));
  if (!shown) return Response.error();
  if (!copy) return Response.redirect(ROOT);
  const html = (await shown.text()).replace('<body class="', '<body class="offline ');
  return new Response(html, { headers: shown.headers });
}

/** Gives the server's answer, or nothing. Where there is a copy, a bad or slow one will not do. */
async function fresh(request, copy) {
  const asked = fetch(request).catch(() => null);
  if (!copy) return asked;
  const response = await Promise.race([asked, new Promise((end) => setTimeout(end, PATIENCE_MS))]);
  return response && response.status < 500 ? response : null;
}
