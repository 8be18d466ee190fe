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
  // The pointer, or the keyboard, on one day dims the other days' pins.
  for (const day of document.querySelectorAll("[data-day]")) {
    const dim = (isOn) => pins.forEach((pin, at) => pin.setOpacity(isOn && !day.contains(rows[at]) ? 0.2 : 1));
    for (const name of ["mouseenter", "focusin"]) day.addEventListener(name, () => dim(true));
    for (const name of ["mouseleave", "focusout"]) day.addEventListener(name, () => dim(false));
  }

  const response = await fetch(document.querySelector("[data-shades]").dataset.shades);
  const { colours, shades } = await response.json();
  map.colourOf = (id) => colours[shades[map.rows.get(id)]];
  map.redraw();
  document.body.dataset.shaded = "";
});
