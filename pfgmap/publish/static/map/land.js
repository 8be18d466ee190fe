// The background, and the marks and names that lie over the fields.

class Land {
  constructor() {
    const entries = Object.entries(data.land);
    this.shapes = Object.fromEntries(entries.map(([name, packed]) => [name, new Shapes(packed)]));
  }

  paintBelow(pen) {
    const { colours } = data;
    pen.layer(this.shapes.forest, { fill: colours.forest });
    // The fill comes last, to cover the seams where a sea is stored in pieces.
    pen.layer(this.shapes.water, { stroke: colours.shore, width: 2 });
    pen.layer(this.shapes.water, { fill: colours.water, stroke: colours.water, width: 0.7 });
  }

  paintRoads(pen) {
    const [{ colours }, { shapes }, metres] = [data, this, pen.metresPerPixel];
    const wide = (least, metresWide) => Math.max(least, metresWide / metres);
    if (metres < 15) pen.layer(shapes.buildings, { fill: colours.building, radius: wide(1, 6) });
    if (metres < 70)
      pen.layer(shapes.small_roads, { stroke: colours.small_road, width: wide(0.7, 6) });
    pen.layer(shapes.big_roads, {
      stroke: colours.big_road,
      width: wide(metres < 50 ? 1.4 : metres < 200 ? 0.9 : 0.4, 12),
    });
  }

  paintMarks(pen, isShown) {
    const [{ colours }, { shapes }] = [data, this];
    pen.layer(shapes.municipalities, { stroke: colours.border, dashes: [7, 4, 1, 4] });
    if (isShown("grounds"))
      pen.layer(shapes.grounds, { stroke: colours.ground, width: 2, dashes: [1, 5] });
    if (isShown("refuges")) {
      pen.layer(shapes.refuges, {
        fill: hatching(pen),
        stroke: colours.refuge,
        width: 1.5,
        radius: 7,
      });
    }
    if (isShown("flocks") && data.flocks) this.paintFlocks(pen);
    if (isShown("roosts") && shapes.roosts) this.paintRoosts(pen);
  }

  paintRoosts(pen) {
    const { roosts } = this.shapes;
    const radius = pen.metresPerPixel < 80 ? 7 : pen.metresPerPixel < 300 ? 5 : 3;
    if (pen.metresPerPixel < 25) {
      pen.layer(this.shapes.roost_zones, {
        stroke: data.colours.roost,
        width: 1.2,
        dashes: [2, 4],
      });
    }
    for (const roost of pen.visible(roosts)) {
      const [left, top, right, bottom] = roosts.box(roost);
      if ((right - left + bottom - top) * pen.scale > 30) {
        pen.shape(roosts, roost, {
          fill: `${data.colours.roost}99`,
          stroke: "#fff",
          width: 1.5,
          radius,
        });
      } else {
        const style = { fill: data.colours.roost, stroke: "#fff", width: radius / 5 };
        pen.diamond((left + right) / 2, (top + bottom) / 2, radius, style);
      }
    }
  }

  paintFlocks(pen) {
    const centres = (this.flocks ??= unpackPositions(data.flocks.centres));
    const count = (this.flockCount ??= unpackColumn(data.flocks.counts));
    const size = Math.min(1.3, Math.max(0.5, 15 / pen.metresPerPixel));
    const style = { fill: data.colours.flock, stroke: data.colours.ink, width: 0.8 };
    // From afar, the largest flock stands for its neighbours, so that the fields still show.
    const largestFirst = [...Array(centres.length / 2).keys()].sort((a, b) => count(b) - count(a));
    const taken = new Set();
    for (const flock of largestFirst) {
      const [x, y] = centres.subarray(2 * flock, 2 * flock + 2);
      const cell = [x, y].map((steps) => Math.floor((steps * pen.scale) / 24)).join();
      if (taken.has(cell)) continue;
      taken.add(cell);
      pen.dot(x, y, size * (3 + Math.min(4, Math.sqrt(count(flock)) / 10)), style);
    }
  }

  paintNames(pen, isShown) {
    const { colours } = data;
    const styles = {
      roosts: { font: "italic 600 11px", colour: colours.roost, below: 15 },
      places: { font: "11px", colour: colours.ink, room: 16 },
      refuges: { font: "italic 11px", colour: colours.refuge },
      grounds: { font: "600 12px", colour: colours.ground },
      water: { font: "italic 12px", colour: "#3c6f93" },
    };
    for (const [layer, names] of Object.entries(data.names)) {
      if (!isShown(layer)) continue;
      const at = (names.at ??= unpackPositions(names.centres));
      names.texts.forEach((text, i) => pen.label(text, at[2 * i], at[2 * i + 1], styles[layer]));
    }
  }

  /** Lists the named places that hold every one of the words. */
  placesNamed(words) {
    return Object.values(data.names).flatMap(({ texts, centres }) => {
      const at = unpackPositions(centres);
      const places = texts.map((text, i) => ({ text, at: toLatLng(at[2 * i], at[2 * i + 1]) }));
      const holds = (text) => words.every((word) => searchWords(text).join(" ").includes(word));
      return places.filter(({ text }) => holds(text));
    });
  }
}

function hatching(pen) {
  const tile = element("canvas", { width: 8, height: 8 });
  const context = tile.getContext("2d");
  context.strokeStyle = `${data.colours.refuge}80`;
  context.moveTo(0, 8);
  context.lineTo(8, 0);
  context.stroke();
  return pen.context.createPattern(tile, "repeat");
}
