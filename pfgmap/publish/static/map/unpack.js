// Reads what webmap/packing.py wrote. Positions are pixels of the web map at `data.zoom`.

function unpackIntegers(text) {
  const octets = atob(text);
  const values = new Float64Array(octets.length);
  let count = 0;
  for (let i = 0, code = 0, weight = 1; i < octets.length; i++) {
    const octet = octets.charCodeAt(i);
    code += (octet & 127) * weight;
    weight *= 128;
    if (octet < 128) {
      values[count++] = code % 2 ? -(code + 1) / 2 : code / 2;
      code = 0;
      weight = 1;
    }
  }
  return values.slice(0, count);
}

function addUp(steps, stride = 1) {
  for (let i = stride; i < steps.length; i++) steps[i] += steps[i - stride];
  return steps;
}

/** Gives x, y, x, y … */
const unpackPositions = (text) => addUp(unpackIntegers(text), 2);

/** Gives a function from a row to its text or number, which is null where unknown. */
function unpackColumn({ codes, texts, decimals }) {
  let values;
  return (row) => {
    values ??= unpackIntegers(codes);
    const code = values[row];
    if (texts) return texts[code];
    return code === 0 ? null : (code > 0 ? code - 1 : code) / 10 ** decimals;
  };
}

/** Points, lines and areas. A shape is one or more runs of points. */
class Shapes {
  constructor(packed) {
    this.dimensions = unpackIntegers(packed.dimensions);
    this.count = this.dimensions.length;
    this.points = unpackPositions(packed.points);
    this.runEnds = addUp(unpackIntegers(packed.runs));
    this.pointEnds = addUp(unpackIntegers(packed.sizes));
    this.boxes = new Float64Array(4 * this.count);
    for (let shape = 0; shape < this.count; shape++) this.measure(shape);
  }

  /** Calls `visit(first, end)` with each run's places in `points`. */
  eachRun(shape, visit) {
    for (let run = this.runEnds[shape - 1] ?? 0; run < this.runEnds[shape]; run++) {
      visit(2 * (this.pointEnds[run - 1] ?? 0), 2 * this.pointEnds[run]);
    }
  }

  measure(shape) {
    let [left, top, right, bottom] = [Infinity, Infinity, -Infinity, -Infinity];
    this.eachRun(shape, (first, end) => {
      for (let i = first; i < end; i += 2) {
        left = Math.min(left, this.points[i]);
        right = Math.max(right, this.points[i]);
        top = Math.min(top, this.points[i + 1]);
        bottom = Math.max(bottom, this.points[i + 1]);
      }
    });
    this.boxes.set([left, top, right, bottom], 4 * shape);
  }

  box(shape) {
    return this.boxes.subarray(4 * shape, 4 * shape + 4);
  }

  /** Lists the shapes whose bounds reach into a box. */
  within(left, top, right, bottom) {
    const found = [];
    const boxes = this.boxes;
    for (let i = 0; i < boxes.length; i += 4) {
      const meets = boxes[i] <= right && boxes[i + 2] >= left;
      if (meets && boxes[i + 1] <= bottom && boxes[i + 3] >= top) found.push(i / 4);
    }
    return found;
  }

  /** A point is inside if a ray from it crosses the outlines an odd number of times. */
  holds(shape, x, y) {
    const points = this.points;
    let inside = false;
    this.eachRun(shape, (first, end) => {
      for (let i = first + 2; i < end; i += 2) {
        const [x0, y0, x1, y1] = points.subarray(i - 2, i + 2);
        if (y0 > y !== y1 > y && x < x0 + ((y - y0) / (y1 - y0)) * (x1 - x0)) inside = !inside;
      }
    });
    return inside && this.dimensions[shape] === 2;
  }
}

const toLatLng = (x, y) => L.CRS.EPSG3857.pointToLatLng(L.point(x, y), data.zoom);
const toGrid = (latLng) => L.CRS.EPSG3857.latLngToPoint(L.latLng(latLng), data.zoom);
const toBounds = (box) => L.latLngBounds(toLatLng(box[0], box[1]), toLatLng(box[2], box[3]));

/** The web map stretches the north: this many metres of ground lie in one step of the grid. */
function metresPerStep(y) {
  const equator = (2 * Math.PI * 6378137) / L.CRS.EPSG3857.scale(data.zoom);
  return equator * Math.cos((toLatLng(0, y).lat * Math.PI) / 180);
}

function enclose(boxes) {
  const whole = [Infinity, Infinity, -Infinity, -Infinity];
  for (let i = 0; i < boxes.length; i++) {
    whole[i % 4] = (i % 4 < 2 ? Math.min : Math.max)(whole[i % 4], boxes[i]);
  }
  return whole;
}
