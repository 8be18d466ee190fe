// The app's map. It is served after Leaflet and the published map's scripts, which read `data`.

let data = { zoom: 17 };
const isPrinting = () => false;

class FieldMap {
  static PLAIN = "#efe9c8";

  /** Colours by field id: set it to a function that gives a colour, or nothing. Then `redraw()`. */
  colourOf = () => null;
  /** Which of the published map's layers to draw: roosts, refuges, grounds, places, water. */
  isShown = () => true;
  #outlined = [];
  #online = null;

  constructor(container, setup) {
    this.words = setup.words;
    this.leaflet = L.map(container, { zoomSnap: 0.25, maxZoom: 18, zoomControl: false });
    this.leaflet.attributionControl.setPrefix("Leaflet");
    const titles = { zoomInTitle: this.words.zoomIn, zoomOutTitle: this.words.zoomOut };
    L.control.zoom({ position: "bottomright", ...titles }).addTo(this.leaflet);
    L.control.scale({ imperial: false }).addTo(this.leaflet);
    this.#offerBackgrounds(setup.backgrounds);
    this.fields = data.fields ? new Fields(data.fields) : null;
    this.rows = new Map(this.fields?.ids.map((id, row) => [id, row]));
    if (this.fields) {
      this.land = new Land();
      for (const credit of data.credits) this.leaflet.attributionControl.addAttribution(asHtml(credit));
      this.show();
    } else {
      this.leaflet.setView([60, 10], 4);
      container.append(element("p", { className: "notice map-failed" }, this.words.failed));
    }
    this.redraw = addCanvas(this.leaflet, (pen) => this.fields && this.#paint(pen));
    this.redraw();
    container.addEventListener("pointerdown", () => container.classList.add("tapped"));
    document.addEventListener("keydown", () => container.classList.remove("tapped"));
    new ResizeObserver(() => this.leaflet.invalidateSize()).observe(container);
  }

  /** Fits some fields on the screen, or all of them. */
  show(ids = [], maxZoom = 15) {
    if (!this.fields) return;
    const boxes = this.#rowsOf(ids).flatMap((row) => [...this.fields.shapes.box(row)]);
    const box = boxes.length ? enclose(boxes) : this.fields.home();
    this.leaflet.fitBounds(toBounds(box), { padding: [24, 24], maxZoom, animate: false });
  }

  /** Gives these fields a heavy outline, in place of those that had it. */
  outline(ids) {
    this.#outlined = this.#rowsOf(ids);
    this.redraw();
  }

  /** Gives a field's id, name, area_ha and centre, or null. */
  field(id) {
    const row = this.rows.get(id);
    return row === undefined ? null : { ...this.fields.values(row), centre: this.fields.centre(row) };
  }

  /** Calls `listener(latLng, fieldId or null)` on a tap, and on Enter for the map's middle. */
  onTap(listener) {
    const [map, container] = [this.leaflet, this.leaflet.getContainer()];
    const tap = (latLng) => {
      const slack = 14 * map.getZoomScale(data.zoom, map.getZoom());
      listener(latLng, this.fields?.ids[this.fields.at(toGrid(latLng), slack)] ?? null);
    };
    map.on("click", (event) => tap(event.latlng));
    container.addEventListener("keydown", (event) => {
      if (event.key === "Enter" && event.target === container) tap(map.getCenter());
    });
  }

  /** Adds a pin with a text. Its kind is a class in map.css: hunt, draft, rank or flock. */
  pin(latLng, text, kind = "hunt", onTap = null) {
    const html = element("span", {}, element("b", {}, text));
    const icon = L.divIcon({ html, className: `pin ${kind}`, iconSize: [28, 28] });
    const options = { icon, interactive: Boolean(onTap), keyboard: false };
    const marker = L.marker(latLng, options).addTo(this.leaflet);
    return onTap ? marker.on("click", onTap) : marker;
  }

  #rowsOf(ids) {
    return ids.map((id) => this.rows.get(id)).filter((row) => row !== undefined);
  }

  #paint(pen) {
    const { fields, land } = this;
    if (!this.#online) land.paintBelow(pen);
    const rows = pen.visible(fields.shapes, 20 + 500 / pen.metresPerPixel);
    const stroke = (pen.metresPerPixel < 25 || rows.length < 1000) && "#1d2a2840";
    pen.context.globalAlpha = this.#online ? 0.6 : 1;
    for (const row of rows) {
      const fill = this.colourOf(fields.ids[row]) || FieldMap.PLAIN;
      fields.draw(pen, row, { fill, stroke, width: 0.6 });
    }
    pen.context.globalAlpha = 1;
    if (!this.#online) land.paintRoads(pen);
    land.paintMarks(pen, this.isShown);
    for (const row of this.#outlined) fields.paintOutlines(pen, row);
    land.paintNames(pen, this.isShown);
    fields.paintNames(pen);
  }

  /** Nothing is fetched from another site until the reader chooses it here. */
  #offerBackgrounds(backgrounds) {
    if (!backgrounds.length) return;
    const names = [this.words.plain, ...backgrounds.map(({ name }) => name)];
    const choice = element("select", {}, ...names.map((name) => element("option", {}, name)));
    choice.setAttribute("aria-label", this.words.background);
    choice.addEventListener("change", () => {
      const chosen = backgrounds[choice.selectedIndex - 1];
      this.#online?.remove();
      this.#online = chosen && L.tileLayer(chosen.url, { attribution: asHtml(chosen.credit) });
      this.#online?.addTo(this.leaflet);
      this.redraw();
    });
    L.DomEvent.disableClickPropagation(choice);
    Object.assign(L.control({ position: "topright" }), { onAdd: () => choice }).addTo(this.leaflet);
  }
}

const asHtml = (text) => element("span", {}, text).innerHTML;

/** Fetches the fields and draws the page's map. Without them, the map says so and is empty. */
window.openFieldMap = async () => {
  const container = byId("map");
  const setup = JSON.parse(container.dataset.setup);
  try {
    const response = await fetch(setup.fields, { headers: { Accept: "application/json" } });
    if (response.ok) data = await response.json();
  } catch {
    // No signal.
  }
  const map = new FieldMap(container, setup);
  container.dataset.ready = "";
  return (window.fieldMap = map);
};
