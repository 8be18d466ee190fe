// A large area's first page: squares in place of fields, which lead to the pages that have them.

class Overview {
  constructor(map, redraw) {
    Object.assign(this, { map, redraw, ...data.overview, chosen: null });
    this.corners = unpackPositions(this.squares.corners);
    this.isClosed = unpackColumn(this.squares.closed);
    language.onChange(() => this.chosen !== null && this.fillCard());
  }

  home() {
    return enclose(this.sheets.flatMap((sheet) => sheet.box));
  }

  paint(pen, measure, opacity) {
    const [{ context }, { side }] = [pen, this.squares];
    const classes = unpackIntegers(this.squares.classes[measure]);
    context.globalAlpha = opacity;
    classes.forEach((shade, square) => {
      const isClosed = measure === "suitability" && this.isClosed(square);
      const [column, row] = this.corners.subarray(2 * square, 2 * square + 2);
      // Whole pixels leave no seams between the squares.
      const [left, right] = [column, column + 1].map((n) => Math.round(pen.x(n * side)));
      const [top, bottom] = [row, row + 1].map((n) => Math.round(pen.y(n * side)));
      context.fillStyle = isClosed ? data.colours.closed : data.ramps[measure][shade];
      context.fillRect(left, top, Math.max(1, right - left), Math.max(1, bottom - top));
    });
    context.globalAlpha = 1;
  }

  paintOutlines(pen) {
    for (const [left, top, right, bottom] of data.land.municipalities
      ? []
      : this.sheets.map((s) => s.box)) {
      pen.context.beginPath();
      pen.context.rect(
        pen.x(left),
        pen.y(top),
        (right - left) * pen.scale,
        (bottom - top) * pen.scale,
      );
      pen.finish({ stroke: data.colours.border });
    }
    if (this.chosen) {
      const { x, y } = toGrid(this.chosen.latLng);
      pen.dot(x, y, 12, { stroke: "#fff", width: 6 });
      pen.dot(x, y, 12, { stroke: data.colours.ink, width: 3 });
    }
    const style = { font: "600 12px", colour: data.colours.ink, room: 4 };
    for (const sheet of this.sheets)
      pen.label(sheet.names[language.code()], ...sheet.centre, style);
  }

  paintNames() {}

  /** Offers every page that has fields in the square nearest a position. */
  pick(latLng) {
    const { x, y } = toGrid(latLng).divideBy(this.squares.side);
    let [nearest, least] = [null, 3];
    for (let i = 0; i < this.corners.length; i += 2) {
      const squaresAway = Math.hypot(this.corners[i] + 0.5 - x, this.corners[i + 1] + 0.5 - y);
      if (squaresAway < least) [nearest, least] = [i / 2, squaresAway];
    }
    this.choose(
      nearest === null ? null : { latLng, sheets: this.sheetsWith(this.squares, [nearest]) },
    );
  }

  choose(chosen) {
    this.chosen = chosen;
    if (chosen === null) closeCard();
    else {
      this.fillCard();
      openCard(this.map, chosen.latLng);
    }
    this.redraw();
  }

  fillCard() {
    const { latLng, sheets } = this.chosen;
    const at = `${latLng.lat.toFixed(5)},${latLng.lng.toFixed(5)}`;
    const link = (sheet) => {
      const text = say("map.open_sheet", { name: sheet.names[language.code()] });
      return element("a", { className: "button", href: address(sheet, { at }) }, text);
    };
    byId("card-sheets").replaceChildren(...sheets.map(link));
  }

  sheetsWith(sets, numbers) {
    sets.unpacked ??= sets.bySheet.map((text) => addUp(unpackIntegers(text)));
    return this.sheets.filter((_, i) =>
      numbers.every((number) => sets.unpacked[i].includes(number)),
    );
  }

  sheetsNaming(text) {
    const sums = searchWords(text).map((word) => crc32(word) >>> this.index.droppedBits);
    return this.sheetsWith(this.index, sums);
  }

  /** Goes on to the field's page, if only one page can have it. */
  open(id) {
    const sheets = this.sheetsNaming(id);
    if (sheets.length === 1) location.replace(address(sheets[0], { field: id }));
    return sheets.length === 1;
  }

  search(text) {
    const name = (sheet) => sheet.names[language.code()];
    const typed = searchWords(text).join(" ");
    const holding = this.sheetsNaming(text).map((sheet) => ({
      describe: () => say("map.found_in", { text, name: name(sheet) }),
      go: () => location.assign(address(sheet, { field: text })),
    }));
    const named = this.sheets.filter((sheet) => searchWords(name(sheet)).join(" ").includes(typed));
    return holding.concat(
      named.map((sheet) => ({
        describe: () => say("map.open_sheet", { name: name(sheet) }),
        go: () => location.assign(address(sheet, {})),
      })),
    );
  }

  nothingFound(text) {
    return say("map.no_whole_match", { text });
  }
}

const address = (sheet, wishes) => `${encodeURI(sheet.file)}#${new URLSearchParams(wishes)}`;

/** The checksum that Python's zlib gives. */
function crc32(text) {
  let sum = -1;
  for (const octet of new TextEncoder().encode(text)) {
    sum ^= octet;
    for (let bit = 0; bit < 8; bit++) sum = (sum >>> 1) ^ (sum & 1 ? 0xedb88320 : 0);
  }
  return ~sum >>> 0;
}

const makeView = (map, redraw) => new Overview(map, redraw);
