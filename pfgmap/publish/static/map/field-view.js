// What a page of fields does when the reader taps, searches or follows a link.

class FieldView {
  static TAP_SLACK_PX = 16;

  constructor(map, redraw) {
    Object.assign(this, { map, redraw, fields: new Fields(data.fields), chosen: null });
    language.onChange(() => this.chosen !== null && fillCard(this.fields, this.chosen));
  }

  home() {
    return this.fields.home();
  }

  paint(pen, measure, opacity) {
    this.fields.paint(pen, measure, opacity);
  }

  paintOutlines(pen) {
    this.fields.paintOutlines(pen, this.chosen);
  }

  paintNames(pen) {
    this.fields.paintNames(pen);
  }

  /** Opens the field at a position. A finger gets some slack; a satellite fix gets none. */
  pick(latLng, { isExact = false } = {}) {
    const slack = isExact
      ? 0
      : FieldView.TAP_SLACK_PX / this.map.getZoomScale(this.map.getZoom(), data.zoom);
    this.choose(this.fields.at(toGrid(latLng), slack));
  }

  choose(row) {
    this.chosen = row;
    if (row === null) closeCard();
    else {
      fillCard(this.fields, row);
      openCard(this.map, this.fields.centre(row));
    }
    this.redraw();
  }

  goTo(row) {
    const circle = this.fields.centre(row).toBounds(2 * this.fields.radiusM(row));
    const bounds = toBounds(this.fields.shapes.box(row)).extend(circle);
    this.map.fitBounds(bounds.pad(0.8), { maxZoom: 14.5, animate: false });
    this.choose(row);
  }

  /** Opens the field with this very id, and tells whether there is one. */
  open(id) {
    const row = this.fields.ids.indexOf(id);
    if (row >= 0) this.goTo(row);
    return row >= 0;
  }

  search(text) {
    const { ids, columns } = this.fields;
    return this.fields.search(searchWords(text)).map((row) => ({
      describe: () => {
        const title = say("field.title", { id: ids[row] });
        return [title, columns.name(row), columns.owner?.(row)].filter(Boolean).join(" · ");
      },
      go: () => this.goTo(row),
    }));
  }

  nothingFound(text) {
    return say("map.no_match", { text });
  }
}

const makeView = (map, redraw) => new FieldView(map, redraw);
