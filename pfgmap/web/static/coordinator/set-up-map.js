// The set-up's map: draw a shape, or choose fields. It stays where it was from page to page.
"use strict";

const HOLDER_COLOURS = ["#e69f00", "#56b4e9", "#2fa882", "#e3d53c", "#cc79a7", "#d5733a", "#7f8fd6", "#9bbf5a"];
const [PLAIN, CHOSEN] = ["#e3dca8", "#b8350f"];

openFieldMap().then((map) => {
  map.colourOf = () => PLAIN;
  keepView(map);
  map.redraw();
  const drawing = document.getElementById("shape");
  const giving = document.getElementById("giving");
  if (drawing) draw(map, drawing);
  if (giving) choose(map, giving);
  for (const button of document.querySelectorAll("[data-bounds]")) {
    const [west, south, east, north] = JSON.parse(button.dataset.bounds);
    const bounds = L.latLngBounds([south, west], [north, east]);
    button.addEventListener("click", () => map.leaflet.fitBounds(bounds.pad(0.3), { maxZoom: 14 }));
  }
});

function keepView({ leaflet, fields }) {
  const name = `view of ${fields?.ids.length} fields from ${fields?.ids[0]}`;
  const box = document.getElementById("map-box");
  const note = () => {
    sessionStorage.setItem(name, JSON.stringify([leaflet.getCenter(), leaflet.getZoom()]));
    if (box) box.value = leaflet.getBounds().toBBoxString().split(",").join(" ");
  };
  const kept = JSON.parse(sessionStorage.getItem(name));
  if (kept) leaflet.setView(...kept, { animate: false });
  leaflet.on("moveend", note);
  note();
}

function draw(map, form) {
  const least = Number(form.dataset.corners);
  const [add, takeBack, hint] = ["add", "take-back", "hint"].map((id) => document.getElementById(id));
  const outline = L.polygon([], { color: CHOSEN, weight: 2, interactive: false }).addTo(map.leaflet);
  const icon = L.divIcon({ className: "corner", iconSize: [18, 18] });
  const corners = [];
  const update = () => {
    const places = corners.map((corner) => corner.getLatLng());
    outline.setLatLngs(places);
    form.elements.corners.value = JSON.stringify(places.map(({ lng, lat }) => [lng, lat]));
    hint.hidden = !(add.disabled = places.length < least);
    takeBack.hidden = !places.length;
    form.toggleAttribute("data-unsaved", places.length > 0);
  };
  map.leaflet.doubleClickZoom.disable();
  map.leaflet.getContainer().style.cursor = "crosshair";
  map.onTap((place) => {
    if (least === 1) corners.pop()?.remove();
    const corner = L.marker(place, { icon, draggable: true, keyboard: false });
    corners.push(corner.on("drag", update).addTo(map.leaflet));
    update();
  });
  takeBack.addEventListener("click", () => {
    corners.pop().remove();
    update();
  });
}

function choose(map, form) {
  const box = form.elements.fields;
  const colours = new Map();
  let chosen;
  const read = () => {
    chosen = new Set(box.value.split("\n").map((id) => id.trim()).filter(Boolean));
    document.getElementById("count").textContent = chosen.size ? `(${chosen.size})` : "";
    form.toggleAttribute("data-unsaved", chosen.size > 0);
    map.redraw();
  };
  document.querySelectorAll("[data-fields]").forEach((button, number) => {
    const [ids, colour] = [JSON.parse(button.dataset.fields), HOLDER_COLOURS[number % HOLDER_COLOURS.length]];
    for (const id of ids) colours.set(id, colour);
    button.firstChild.style.background = colour;
    button.addEventListener("click", () => {
      if (form.elements.name) form.elements.name.value = button.textContent;
      map.show(ids);
      map.outline(ids);
    });
  });
  map.colourOf = (id) => (chosen.has(id) ? CHOSEN : (colours.get(id) ?? PLAIN));
  map.leaflet.doubleClickZoom.disable();
  map.onTap((_, id) => {
    if (id === null) return;
    if (!chosen.delete(id)) chosen.add(id);
    box.value = [...chosen].join("\n");
    read();
  });
  box.addEventListener("input", read);
  read();
}
