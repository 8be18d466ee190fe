// One canvas for the whole map. An element for each field is what freezes a browser.

/** Draws grid positions on a canvas. Widths and radii are in screen pixels. */
class Pen {
  constructor(context, corner, size, scale) {
    Object.assign(this, { context, corner, size, scale });
    this.metresPerPixel = metresPerStep(corner.y + size.y / scale / 2) / scale;
    this.taken = [];
    context.lineJoin = context.lineCap = "round";
  }

  x(x) {
    return (x - this.corner.x) * this.scale;
  }

  y(y) {
    return (y - this.corner.y) * this.scale;
  }

  visible(shapes, marginPx = 20) {
    const [margin, { x, y }] = [marginPx / this.scale, this.corner];
    const far = this.size.divideBy(this.scale);
    return shapes.within(x - margin, y - margin, x + far.x + margin, y + far.y + margin);
  }

  /** Adds a shape to the path, less the points that would fall on the last one. */
  trace(shapes, shape, radius) {
    const { context } = this;
    const { points } = shapes;
    shapes.eachRun(shape, (first, end) => {
      let [lastX, lastY] = [this.x(points[first]), this.y(points[first + 1])];
      if (end - first === 2) return this.circle(lastX, lastY, radius);
      context.moveTo(lastX, lastY);
      for (let i = first + 2; i < end; i += 2) {
        const x = this.x(points[i]);
        const y = this.y(points[i + 1]);
        if (Math.abs(x - lastX) + Math.abs(y - lastY) < 1 && i + 2 < end) continue;
        context.lineTo((lastX = x), (lastY = y));
      }
    });
  }

  circle(x, y, radius) {
    this.context.moveTo(x + radius, y);
    this.context.arc(x, y, radius, 0, 2 * Math.PI);
  }

  finish({ fill, stroke, width = 1, dashes = [] }) {
    const { context } = this;
    if (fill) {
      context.fillStyle = fill;
      context.fill("evenodd");
    }
    if (stroke) {
      context.strokeStyle = stroke;
      context.lineWidth = width;
      context.setLineDash(dashes);
      context.stroke();
    }
  }

  shape(shapes, shape, style) {
    this.context.beginPath();
    this.trace(shapes, shape, style.radius ?? 3);
    const isLine = shapes.dimensions[shape] === 1;
    this.finish(isLine ? { ...style, fill: null, stroke: style.stroke ?? style.fill } : style);
  }

  layer(shapes, style) {
    if (shapes) for (const shape of this.visible(shapes)) this.shape(shapes, shape, style);
  }

  dot(x, y, radius, style) {
    this.context.beginPath();
    this.circle(this.x(x), this.y(y), radius);
    this.finish(style);
  }

  diamond(gridX, gridY, radius, style) {
    const [x, y] = [this.x(gridX), this.y(gridY)];
    this.context.beginPath();
    for (const [across, down] of [
      [0, -1],
      [1, 0],
      [0, 1],
      [-1, 0],
      [0, -1],
    ]) {
      this.context.lineTo(x + across * radius, y + down * radius);
    }
    this.finish(style);
  }

  /** Keeps names off a box on the screen, and tells whether it was free. */
  claim(x, y, halfWidth, halfHeight) {
    const clashes = ([x2, y2, w2, h2]) =>
      Math.abs(x - x2) < halfWidth + w2 && Math.abs(y - y2) < halfHeight + h2;
    const isFree = !this.taken.some(clashes);
    if (isFree) this.taken.push([x, y, halfWidth, halfHeight]);
    return isFree;
  }

  /** Writes a name unless it would cover an earlier one. */
  label(text, gridX, gridY, { font, colour, below = 0, room = 10 }) {
    const { context } = this;
    const [x, y] = [this.x(gridX), this.y(gridY) + below];
    if (x < 0 || y < 0 || x > this.size.x || y > this.size.y) return;
    context.font = `${font} system-ui, sans-serif`;
    if (!this.claim(x, y, context.measureText(text).width / 2 + room, 6 + room)) return;
    Object.assign(context, { textAlign: "center", textBaseline: "middle", fillStyle: colour });
    Object.assign(context, { strokeStyle: "#ffffffd9", lineWidth: 3 });
    context.setLineDash([]);
    context.strokeText(text, x, y);
    context.fillText(text, x, y);
  }
}

/** Lays a canvas on the map, and gives a function that has `paint(pen)` draw it afresh. */
function addCanvas(map, paint) {
  const SPARE = 0.15; // drawn beyond each edge, so that a short drag shows no blank
  const canvas = element("canvas", { id: "drawing" });
  map.createPane("drawing").style.zIndex = 300;
  const overlay = L.svgOverlay(canvas, map.getBounds(), { pane: "drawing" }).addTo(map);

  function redraw() {
    const spare = map.getSize().multiplyBy(SPARE).round();
    const size = map.getSize().add(spare).add(spare);
    const corner = map.getPixelBounds().min.subtract(spare);
    const sharpness = Math.min(2, Math.max(devicePixelRatio, isPrinting() ? 2 : 1));
    [canvas.width, canvas.height] = [size.x * sharpness, size.y * sharpness];
    overlay.setBounds(L.latLngBounds(map.unproject(corner), map.unproject(corner.add(size))));
    const context = canvas.getContext("2d");
    context.scale(sharpness, sharpness);
    const scale = map.getZoomScale(map.getZoom(), data.zoom);
    paint(new Pen(context, corner.divideBy(scale), size, scale));
  }

  map.on("moveend", redraw);
  return redraw;
}
