// A page's fields: their values, how they are drawn, and which one a tap or a search means.

class Fields {
  // A field given as a point is drawn as a circle of its own area, or of this if it has none.
  static UNKNOWN_HA = 2;

  constructor(packed) {
    this.packed = packed;
    this.ids = packed.ids;
    this.shapes = new Shapes(packed.shapes);
    this.centres = unpackPositions(packed.centres);
    this.own = packed.own ? new Set(unpackIntegers(packed.own)) : null;
    this.classes = {};
    const columns = Object.entries(packed.columns);
    this.columns = Object.fromEntries(
      columns.map(([name, column]) => [name, unpackColumn(column)]),
    );
  }

  /** The box to open on: all the fields, or an owner's own. */
  home() {
    return enclose(
      this.own ? [...this.own].flatMap((row) => [...this.shapes.box(row)]) : this.shapes.boxes,
    );
  }

  centre(row) {
    return toLatLng(this.centres[2 * row], this.centres[2 * row + 1]);
  }

  values(row) {
    const entries = Object.entries(this.columns).map(([name, column]) => [name, column(row)]);
    return { id: this.ids[row], ...Object.fromEntries(entries) };
  }

  classOf(measure, row) {
    return (this.classes[measure] ??= unpackIntegers(this.packed.classes[measure]))[row];
  }

  colour(measure, row) {
    if (measure === "suitability" && this.columns.closed(row)) return data.colours.closed;
    return data.ramps[measure][this.classOf(measure, row)];
  }

  radiusM(row) {
    if (this.shapes.dimensions[row] > 0) return 0;
    return Math.sqrt(((this.columns.area_ha(row) ?? Fields.UNKNOWN_HA) * 1e4) / Math.PI);
  }

  draw(pen, row, style) {
    const [left, top, right, bottom] = this.shapes.box(row);
    // A few scattered fields must be dots to be seen at all; a crowd of them fills the map as it is.
    const least = Math.min(4, Math.max(0.8, 110 / Math.sqrt(this.ids.length)));
    const radius = Math.max(least, this.radiusM(row) / pen.metresPerPixel);
    if (Math.max(right - left, bottom - top) * pen.scale > 1.5 * least) {
      pen.shape(this.shapes, row, { ...style, radius });
    } else {
      pen.dot(this.centres[2 * row], this.centres[2 * row + 1], radius, style);
    }
  }

  paint(pen, measure, opacity) {
    let rows = pen.visible(this.shapes, 20 + 500 / pen.metresPerPixel);
    const hasEdges = pen.metresPerPixel < 25 || rows.length < 1000;
    const style = { stroke: hasEdges && "#1d2a2840", width: 0.6 };
    // Circles overlap, and the dark ones matter most.
    rows = rows.sort((a, b) => this.classOf(measure, a) - this.classOf(measure, b));
    for (const row of rows) {
      pen.context.globalAlpha = opacity * (this.own && !this.own.has(row) ? 0.4 : 1);
      this.draw(pen, row, { ...style, fill: this.colour(measure, row) });
    }
    pen.context.globalAlpha = 1;
  }

  paintOutlines(pen, chosen) {
    for (const row of this.own ?? []) this.draw(pen, row, { stroke: data.colours.ink, width: 1.6 });
    if (chosen === null) return;
    this.draw(pen, chosen, { stroke: "#fff", width: 6 });
    this.draw(pen, chosen, { stroke: data.colours.ink, width: 3 });
  }

  paintNames(pen) {
    if (pen.metresPerPixel > 2.5) return;
    const style = { font: "11px", colour: data.colours.ink, room: 3, below: 14 };
    for (const row of pen.visible(this.shapes)) {
      pen.label(
        this.ids[row].slice(0, 16),
        this.centres[2 * row],
        this.centres[2 * row + 1],
        style,
      );
    }
  }

  /** Gives the field at a position, else the nearest centre within `slack` grid steps, or null. */
  at({ x, y }, slack) {
    const inside = this.shapes.within(x, y, x, y).find((row) => this.shapes.holds(row, x, y));
    if (inside !== undefined) return inside;
    const metres = metresPerStep(y);
    let [nearest, least] = [null, Infinity];
    for (let row = 0; row < this.ids.length; row++) {
      const steps = Math.hypot(this.centres[2 * row] - x, this.centres[2 * row + 1] - y);
      if (steps < least && steps <= slack + this.radiusM(row) / metres)
        [nearest, least] = [row, steps];
    }
    return nearest;
  }

  /** Lists the rows that hold every word: an exact id first, then an exact name, then the rest. */
  search(words) {
    const { name, owner } = this.columns;
    const fold = (text) => searchWords(text).join(" ");
    this.texts ??= this.ids.map((id, row) => [fold(id), fold(name(row)), fold(owner?.(row) ?? "")]);
    const typed = words.join(" ");
    const rank = ([id, title, person]) => {
      if (!words.every((word) => `${id} ${title} ${person}`.includes(word))) return -1;
      return [
        id === typed,
        title === typed,
        id.startsWith(typed),
        title.startsWith(typed),
        true,
      ].indexOf(true);
    };
    const ranks = this.texts.map(rank);
    return [...ranks.keys()].filter((row) => ranks[row] >= 0).sort((a, b) => ranks[a] - ranks[b]);
  }
}
