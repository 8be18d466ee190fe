// How the map and its card share the screen or the paper.

function openCard(map, latLng) {
  const card = byId("card");
  card.hidden = false;
  card.scrollTop = card.parentElement.scrollTop = 0;
  card.focus({ preventScroll: true });
  if (getComputedStyle(card).position !== "fixed") return;
  // On a phone the card covers the foot of the screen, so the field is moved into view above it.
  map.getContainer().scrollIntoView({ block: "start" });
  const covered =
    map.getContainer().getBoundingClientRect().bottom - card.getBoundingClientRect().top;
  const padding = {
    paddingTopLeft: [60, 120],
    paddingBottomRight: [60, Math.max(0, covered) + 70],
  };
  map.panInside(latLng, { ...padding, animate: false });
}

function closeCard() {
  const card = byId("card");
  if (card.contains(document.activeElement)) byId("map_fields").focus({ preventScroll: true });
  card.hidden = true;
}

const isPrinting = () => document.documentElement.classList.contains("printing");

/** A browser lays out the paper without running scripts, so the map takes its size beforehand. */
function addPrinting(map, home) {
  let before = null;
  addEventListener("beforeprint", () => {
    if (before) return;
    const seen = map.getBounds();
    before = [map.getCenter(), map.getZoom()];
    document.documentElement.classList.add("printing");
    map.invalidateSize({ pan: false });
    map.fitBounds(seen.contains(home) ? home : seen, { maxZoom: 16, animate: false });
  });
  addEventListener("afterprint", () => {
    if (!before) return;
    document.documentElement.classList.remove("printing");
    map.invalidateSize({ pan: false });
    map.setView(...before, { animate: false });
    before = null;
  });
}

function addControls(map) {
  const asHtml = (text) => element("span", {}, text).innerHTML;
  map.attributionControl.setPrefix("Leaflet");
  for (const credit of data.credits) map.attributionControl.addAttribution(asHtml(credit));
  map.zoomControl.setPosition("bottomright");
  L.control.scale({ imperial: false }).addTo(map);
  const name = () => {
    for (const [way, key] of [
      ["in", "map.zoom_in"],
      ["out", "map.zoom_out"],
    ]) {
      const button = document.querySelector(`.leaflet-control-zoom-${way}`);
      button.setAttribute("aria-label", (button.title = say(key)));
    }
  };
  name();
  language.onChange(name);
}
