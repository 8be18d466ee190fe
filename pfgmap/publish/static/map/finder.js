// Search and "where am I".

const MAX_MATCHES = 8;

/** Shows a line over the map, in whichever language is chosen; with no argument, none. */
function tell(describe = () => "") {
  tell.describe = describe;
  byId("status").textContent = describe();
}

/** Wires up the search box, and gives a function that searches as if the reader had typed. */
function addSearch(map, view, land) {
  const [input, list] = [byId("search"), byId("matches")];
  let matches = [];

  function go(match) {
    list.replaceChildren();
    tell();
    input.blur();
    match.go();
  }

  function update() {
    const text = input.value.trim();
    const words = searchWords(text);
    const place = ({ text, at }) => ({ describe: () => text, go: () => map.setView(at, 14) });
    matches = words.length ? [...view.search(text), ...land.placesNamed(words).map(place)] : [];
    const item = (match) =>
      element(
        "li",
        {},
        element("button", { type: "button", onclick: () => go(match) }, match.describe()),
      );
    list.replaceChildren(...matches.slice(0, MAX_MATCHES).map(item));
    const more = matches.length - MAX_MATCHES;
    if (words.length && !matches.length) tell(() => view.nothingFound(text));
    else tell(() => (more > 0 ? say("map.more_matches", { count: local.number(more) }) : ""));
  }

  input.addEventListener("input", () => {
    if (!byId("card").hidden) view.choose(null); // on a phone it would cover the matches
    update();
  });
  input.form.addEventListener("submit", (event) => {
    event.preventDefault();
    update();
    if (matches.length) go(matches[0]);
  });
  input.form.addEventListener("keydown", (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (!step) return;
    event.preventDefault();
    const stops = [input, ...list.querySelectorAll("button")];
    stops[stops.indexOf(document.activeElement) + step]?.focus();
  });
  map.on("click", () => {
    list.replaceChildren();
    tell();
  });
  language.onChange(() => (list.children.length ? update() : tell(tell.describe)));

  return (text) => {
    input.value = text;
    update();
    if (matches.length === 1) go(matches[0]);
  };
}

function addLocating(map, view, home) {
  const marks = L.layerGroup().addTo(map);
  const reach = L.latLngBounds(home.getSouthWest().toBounds(6000)).extend(
    home.getNorthEast().toBounds(6000),
  );
  byId("locate").addEventListener("click", () => {
    tell(() => say("map.locating"));
    map.locate({ enableHighAccuracy: true, timeout: 20000 });
  });
  map.on("locationerror", () => tell(() => say("map.no_position")));
  map.on("locationfound", ({ latlng, accuracy }) => {
    marks.clearLayers();
    if (!reach.contains(latlng)) return tell(() => say("map.off_map"));
    const style = { color: "#fff", fillColor: "#0a6cff", interactive: false };
    L.circle(latlng, { ...style, radius: accuracy, stroke: false }).addTo(marks);
    L.circleMarker(latlng, { ...style, radius: 7, fillOpacity: 1, weight: 2.5 }).addTo(marks);
    map.setView(latlng, data.overview ? map.getZoom() : 15, { animate: false });
    view.pick(latlng, { isExact: true });
    tell(() => say("map.position", { distance: local.distance(accuracy) }));
  });
}
