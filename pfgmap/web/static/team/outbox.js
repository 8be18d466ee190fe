// Reports wait on the phone until the server says that it has them. Sending one twice does no
// harm, since the server knows a report by its ticket, and a flock by its day, place and count.
"use strict";

{
  const box = document.getElementById("outbox");
  const { root, owner, worker, pages, words, ...page } = JSON.parse(box.dataset.setup);
  // A report is the team's by its name or by its link, since either can change while it waits.
  const PREFIX = "pfgmap-outbox ";
  const named = (item) => `${PREFIX}${JSON.stringify(item.owner)} ${item.id}`;
  const [PATIENCE_MS, RETRY_MS, DAY_MS] = [12000, 15000, 86400000];
  const FINAL = [400, 409, 413];

  const store = {
    all() {
      try {
        return Object.keys(localStorage)
          .filter((name) => name.startsWith(PREFIX))
          .map((name) => JSON.parse(localStorage.getItem(name)))
          .filter((item) => item.owner === owner || item.root === root)
          .sort((one, other) => (one.id < other.id ? -1 : 1));
      } catch {
        return [];
      }
    },
    keep(item) {
      try {
        localStorage.setItem(named(item), JSON.stringify(item));
        return true;
      } catch {
        return false;
      }
    },
    drop(item) {
      try {
        localStorage.removeItem(named(item));
      } catch {
        // Then it was never kept.
      }
    },
  };

  /** Gives { saved, next }, or { reasons }, or nothing if it must be sent again. */
  async function send(item) {
    try {
      const response = await fetch(root + item.path, {
        method: "POST",
        body: new URLSearchParams(item.fields),
        headers: { Accept: "application/json" },
        signal: AbortSignal.timeout?.(PATIENCE_MS),
      });
      const answer = await response.json();
      const isFinal = response.ok ? answer.saved : FINAL.includes(response.status) && answer.reasons;
      return isFinal ? answer : null;
    } catch {
      return null;
    }
  }

  const make = (tag, properties, ...children) => {
    const made = Object.assign(document.createElement(tag), properties);
    made.append(...children);
    return made;
  };
  const arrived = [];

  function show() {
    const waiting = store.all().map((item) => {
      const said = item.reasons ? [words.refused, ...item.reasons].join(" ") : words.waiting;
      const text = make("p", {}, make("strong", {}, item.label), " ", said);
      if (!item.reasons) return make("div", { className: "waiting" }, text);
      const onclick = () => (store.drop(item), show());
      const discard = make("button", { className: "button quiet", onclick }, words.discard);
      return make("div", { className: "waiting refused row" }, text, discard);
    });
    const saved = arrived.map((text) => make("p", { className: "done" }, text));
    const all = [...saved, ...waiting];
    if (all.map((each) => each.textContent).join("") !== box.textContent) box.replaceChildren(...all);
  }

  // One round at a time, oldest first, so that a correction never overtakes what it corrects.
  let rounds = Promise.resolve();
  const deliver = (wanted) => (rounds = rounds.then(() => round(wanted)));

  async function round(wanted) {
    let last = null;
    for (const item of store.all().filter(({ reasons }) => !reasons)) {
      const answer = await send(item);
      if (!answer) break;
      if (answer.saved || item.id === wanted) store.drop(item);
      else store.keep({ ...item, ...answer });
      if (item.id === wanted) return answer;
      if (answer.saved) arrived.push((last = answer).saved);
    }
    show();
    // The first page is now out of date. A form is left alone, since someone may be filling it in.
    if (last && location.pathname === root) location.replace(last.next);
    return null;
  }

  const form = document.querySelector("[data-outbox]");
  form?.addEventListener("submit", async (event) => {
    event.preventDefault();
    const [button, refusal] = ["button.large", "[data-refusal]"].map((s) => form.querySelector(s));
    const ticket = crypto.getRandomValues(new Uint32Array(4)).join("-");
    const fields = { ...Object.fromEntries(new FormData(form)), ticket };
    const day = new Date(fields.day === "other" ? fields.other_day : fields.day);
    const when = day.toLocaleDateString(document.documentElement.lang, { day: "numeric", month: "long", timeZone: "UTC" });
    const item = {
      format: 1,
      owner,
      root,
      id: `${Date.now()} ${ticket}`,
      path: form.getAttribute("action").slice(root.length),
      label: `${form.dataset.outbox}, ${when}: ${fields.bag || fields.count || "–"}.`,
      fields,
    };
    button.disabled = true;
    const isKept = store.keep(item);
    const answer = await (isKept ? deliver(item.id) : send(item));
    button.disabled = false;
    if (answer?.saved) return location.assign(answer.next);
    refusal.textContent = answer?.reasons.join(" ") ?? (isKept ? "" : words.notKept);
    refusal.hidden = !refusal.textContent;
    if (refusal.hidden) {
      for (const input of form.querySelectorAll('[type="number"]')) input.value = "";
      scrollTo(0, 0);
    }
  });

  for (const button of document.querySelectorAll("[data-step]")) {
    const input = button.parentElement.querySelector("input");
    button.hidden = false;
    button.addEventListener("click", () => {
      input.value = Math.max(0, Number(input.value) + Number(button.dataset.step));
    });
  }

  // A copy, or a page that was left open overnight, must move on to the phone's own day.
  function catchUp() {
    const midnight = (moment) => new Date(moment).setHours(0, 0, 0, 0);
    const days = Math.round((midnight(Date.now()) - midnight(page.made)) / DAY_MS);
    if (days <= 0) return;
    const today = new Date(Date.parse(page.today) + days * DAY_MS).toISOString().slice(0, 10);
    for (const each of document.querySelectorAll("[data-from-day]")) {
      each.hidden = each.disabled = each.dataset.fromDay > today;
    }
    for (const input of document.querySelectorAll("[data-today]")) {
      if (input.max !== today) input.value = input.max = today;
    }
    for (const tag of document.querySelectorAll("[data-only-today]")) tag.remove();
  }

  const parts = { weekday: "long", day: "numeric", month: "long", hour: "2-digit", minute: "2-digit", hourCycle: "h23" };
  document.querySelector(".when-offline time").textContent = new Date(page.made).toLocaleString(document.documentElement.lang, parts);

  // A phone shows a tab as it was left, which may be days ago.
  const loaded = Date.now();
  document.addEventListener("visibilitychange", () => {
    if (document.hidden) return;
    if (location.pathname === root && navigator.onLine && Date.now() - loaded > 60000) location.reload();
    catchUp();
    deliver();
  });
  addEventListener("online", () => deliver());
  setInterval(deliver, RETRY_MS);
  catchUp();
  show();
  deliver();

  if (location.pathname === root && navigator.serviceWorker) {
    navigator.serviceWorker.register(worker, { scope: root }).catch(() => {});
    navigator.serviceWorker.ready.then(({ active }) => active.postMessage(pages));
  }
}
