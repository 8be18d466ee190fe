// The week's map: a pin for each hunt, on fields shaded by how good they are for hunting.
"use strict";

openFieldMap().then(async (map) => {
  const rows = [...document.querySelectorAll("[data-hunt]")];
  const hunts = rows.map((row) => JSON.parse(row.dataset.hunt));
  const mark = (number) => {
    rows.forEach((row, at) => row.classList.toggle("chosen", at === number));
    map.outline([hunts[number].field]);
  };
  const pins = hunts.map(({ at, label, kind }, number) =>
    map.pin(at, label, kind, () => {
      mark(number);
      rows[number].scrollIntoView({ block: "nearest" });
    }),
  );
  rows.forEach((row, number) =>
    row.querySelector(".place").addEventListener("click", () => {
      mark(number);
      map.show([hunts[number].field], 14);
      map.leaflet.getContainer().scrollIntoView({ block: "nearest" });
    }),
  );
  // Labels that would cover an earlier one are left out. Pointing at a day shows its hunts alone.
  const label = (day = document) => {
    const taken = [];
    pins.forEach((pin, at) => {
      const [text, isShown] = [pin.getElement().querySelector("b"), day.contains(rows[at])];
      const box = text.getBoundingClientRect();
      const covers = (other) =>
        box.left < other.right && other.left < box.right && box.top < other.bottom && other.top < box.bottom;
      const isFree = isShown && !taken.some(covers);
      if (isFree) taken.push(box);
      text.style.visibility = isFree ? "" : "hidden";
      pin.setOpacity(isShown ? 1 : 0.25).setZIndexOffset(isFree ? 1000 : 0);
    });
  };
  for (const day of document.querySelectorAll("[data-day]:has([data-hunt])")) {
    for (const name of ["mouseenter", "focusin"]) day.addEventListener(name, () => label(day));
    for (const name of ["mouseleave", "focusout"]) day.addEventListener(name, () => label());
  }
  map.leaflet.on("moveend", () => label());
  if (hunts.length) {
    const around = L.latLngBounds(hunts.map(({ at }) => at));
    map.leaflet.fitBounds(around, { padding: [70, 50], maxZoom: 13, animate: false });
  }
  label();

  const response = await fetch(document.querySelector("[data-shades]").dataset.shades);
  const { colours, shades } = await response.json();
  map.colourOf = (id) => colours[shades[map.rows.get(id)]];
  map.redraw();
  document.body.dataset.shaded = "";
});
