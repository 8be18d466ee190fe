// "Where can we go?": the open fields in colour, and a card for the one that is tapped.
"use strict";

(async () => {
  const setup = JSON.parse(document.getElementById("where").dataset.setup);
  const card = document.getElementById("card");
  const [shut, content] = card.children;
  document.querySelector(".days [aria-current]").scrollIntoView({ block: "nearest", inline: "center" });

  const colours = new Map(
    setup.shades.flatMap(([colour, ids]) => ids.map((id) => [id, colour])),
  );
  const map = await openFieldMap();
  const shown = content.querySelector("[data-field]")?.dataset.field;
  const best = [...setup.best, ...setup.own];
  map.colourOf = (id) => colours.get(id) ?? "#d6d4d1";
  map.show(shown ? [shown] : setup.best.length ? best : setup.near, shown ? 15 : 13.5);
  map.outline(shown ? [shown] : setup.own);

  let latest = null;
  async function choose(id) {
    latest = id;
    card.hidden = true;
    map.outline(id === null ? setup.own : [id]);
    if (id === null) return;
    const html = await fetch(`${setup.card}&${new URLSearchParams({ field: id })}`)
      .then((response) => (response.ok ? response.text() : null))
      .catch(() => null);
    if (latest !== id) return;
    if (html === null) content.textContent = setup.failed;
    else content.innerHTML = html; // the server has escaped users' text
    card.hidden = false;
    card.focus();
  }

  setup.best.forEach((id, place) => {
    const field = map.field(id);
    if (field) map.pin(field.centre, String(place + 1), "rank", () => choose(id)).setZIndexOffset(-100 * place);
  });
  map.onTap((_, id) => choose(id));
  for (const link of document.querySelectorAll("[data-show]")) {
    link.addEventListener("click", (event) => {
      event.preventDefault();
      map.show([link.dataset.show], 14.5);
      map.leaflet.getContainer().scrollIntoView({ block: "nearest" });
      choose(link.dataset.show);
    });
  }
  shut.hidden = false;
  shut.addEventListener("click", () => choose(null));
  addEventListener("keydown", (event) => event.key === "Escape" && choose(null));
})();
