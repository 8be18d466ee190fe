// Puts the parts together. The form controls hold what is shown; nothing else keeps a copy.

function startMap(map, backgrounds) {
  const chosen = (name) => document.querySelector(`[name="${name}"]:checked`)?.value ?? "";
  const isShown = (layer) => byId(`show-${layer}`)?.checked ?? true;
  const land = new Land();
  const view = makeView(map, () => redraw());
  const week = new Week(map, (id) => openField(id));

  function paint(pen) {
    const isOnline = chosen("background") !== "";
    if (!isOnline) land.paintBelow(pen);
    view.paint(pen, chosen("measure"), isOnline ? 0.7 : 1);
    if (!isOnline) land.paintRoads(pen);
    land.paintMarks(pen, isShown);
    view.paintOutlines(pen);
    week.paint(pen);
    land.paintNames(
      pen,
      (layer) => isShown(layer) && !(isOnline && ["places", "water"].includes(layer)),
    );
    view.paintNames(pen);
  }

  function refresh() {
    for (const key of document.querySelectorAll("[data-key]"))
      key.hidden = key.dataset.key !== chosen("measure");
    for (const [name, tiles] of Object.entries(backgrounds)) {
      if (name === chosen("background")) map.addLayer(tiles);
      else map.removeLayer(tiles);
    }
    week.show(chosen("day") === "" ? null : Number(chosen("day")), isShown("hunts"));
    redraw();
  }

  function openField(id) {
    if (!view.open(id)) search(id);
  }

  function followAddress() {
    const wishes = new URLSearchParams(location.hash.slice(1));
    const at = wishes.get("at")?.split(",").map(Number);
    if (wishes.has("field")) openField(wishes.get("field"));
    else if (at?.length === 2 && at.every(Number.isFinite))
      map.setView(at, 13.5, { animate: false });
  }

  // The size is only now known: the page shows a picture until its scripts run.
  document.documentElement.classList.add("map-ready");
  map.invalidateSize({ pan: false });
  const home = toBounds(view.home());
  map.fitBounds(home, {
    paddingTopLeft: [8, 50],
    paddingBottomRight: [8, 8],
    maxZoom: 15,
    animate: false,
  });
  map.options.minZoom = Math.max(0, Math.min(11, Math.floor(map.getZoom()) - 1));
  const redraw = addCanvas(map, paint);
  const search = addSearch(map, view, land);
  addControls(map);
  addLocating(map, view, home);
  addPrinting(map, home);
  addChoosing(map, view, openField);
  for (const tiles of Object.values(backgrounds)) {
    tiles.on({ tileerror: () => tell(() => say("map.tiles_failed")), remove: () => tell() });
  }
  document.addEventListener("change", (event) => event.target.id !== "search" && refresh());
  addEventListener("hashchange", followAddress);
  refresh();
  followAddress();
}

function addChoosing(map, view, openField) {
  map.on("click", (event) => view.pick(event.latlng));
  map.getContainer().addEventListener("keydown", (event) => {
    if (event.key === "Enter" && event.target === map.getContainer()) view.pick(map.getCenter());
  });
  addEventListener("keydown", (event) => event.key === "Escape" && view.choose(null));
  byId("card-close").addEventListener("click", () => view.choose(null));
  for (const button of document.querySelectorAll("[data-field]")) {
    button.addEventListener("click", () => openField(button.dataset.field));
  }
}
