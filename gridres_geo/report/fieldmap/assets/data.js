// Reads what pack.py wrote. Positions are Web Mercator, from 0 to 1 across the world.

const ARRAYS = { uint8: Uint8Array, int32: Int32Array, float32: Float32Array, float64: Float64Array };
const ASSETS = { spans: "span", supports: "support", substations: "substation" };

const mercatorX = (lon) => lon / 360 + 0.5;
const mercatorY = (lat) => 0.5 - Math.atanh(Math.sin((lat * Math.PI) / 180)) / (2 * Math.PI);
const toLatLng = (x, y) => L.latLng((Math.atan(Math.sinh((0.5 - y) * 2 * Math.PI)) * 180) / Math.PI, (x - 0.5) * 360);

async function unpack(text) {
  const raw = atob(text);
  const bytes = new Uint8Array(raw.length);
  for (let i = 0; i < raw.length; i++) bytes[i] = raw.charCodeAt(i);
  const stream = new Response(bytes).body.pipeThrough(new DecompressionStream("deflate"));
  const buffer = await new Response(stream).arrayBuffer();
  const size = new DataView(buffer).getUint32(0, true);
  const resolve = (item) => {
    if (item === null || typeof item !== "object") return item;
    if (item.$array) return new ARRAYS[item.$array](buffer, 8 + size + item.at, item.length);
    if (Array.isArray(item) && typeof item[0] !== "object") return item;
    for (const key of Object.keys(item)) item[key] = resolve(item[key]);
    return item;
  };
  return resolve(JSON.parse(new TextDecoder().decode(new Uint8Array(buffer, 8, size))));
}

function offsets(sizes) {
  const starts = new Int32Array(sizes.length + 1);
  for (let i = 0; i < sizes.length; i++) starts[i + 1] = starts[i] + sizes[i];
  return starts;
}

class Layer {
  constructor(packed) {
    Object.assign(this, packed);
    this.count = this.rowSize.length;
    this.rowStart = offsets(this.rowSize);
    this.partStart = offsets(this.partSize);
    this.theme = this.themes[0];
    this.minZoom = 0;
    const vertices = this.steps.length / 2;
    this.isPoints = vertices === this.partSize.length;
    this.x = new Float64Array(vertices);
    this.y = new Float64Array(vertices);
    for (let v = 0, lon = 0, lat = 0; v < vertices; v++) {
      this.x[v] = mercatorX((lon += this.steps[2 * v]) / 1e6);
      this.y[v] = mercatorY((lat += this.steps[2 * v + 1]) / 1e6);
    }
    const box = (this.box = new Float64Array(4 * this.count));
    for (let row = 0; row < this.count; row++) {
      let [x0, y0, x1, y1] = [Infinity, Infinity, -Infinity, -Infinity];
      for (let v = this.first(row), end = this.first(row + 1); v < end; v++) {
        x0 = Math.min(x0, this.x[v]);
        y0 = Math.min(y0, this.y[v]);
        x1 = Math.max(x1, this.x[v]);
        y1 = Math.max(y1, this.y[v]);
      }
      box[4 * row] = x0;
      box[4 * row + 1] = y0;
      box[4 * row + 2] = x1;
      box[4 * row + 3] = y1;
    }
  }

  /** The first vertex of a row. */
  first(row) {
    return this.partStart[this.rowStart[row]];
  }

  /** A cell, or null. */
  get(name, row) {
    const column = this.columns[name];
    const value = !column ? null : column.words ? column.words[column.codes[row]] : column[row];
    return Number.isNaN(value) ? null : value;
  }

  /** What a mark on this row would be of: span, support, substation or line; undefined if it takes no marks. */
  asset(row) {
    return this.columns.id && (this.name === "jobs" ? this.get("asset", row) : ASSETS[this.name]);
  }

  /** Rows whose boxes reach into a box. */
  within(x0, y0, x1, y1) {
    const rows = [];
    const box = this.box;
    for (let row = 0, b = 0; row < this.count; row++, b += 4) {
      if (box[b] <= x1 && box[b + 2] >= x0 && box[b + 1] <= y1 && box[b + 3] >= y0) rows.push(row);
    }
    return this.keep ? rows.filter(this.keep) : rows;
  }

  /** The point of a row that is nearest to a position, and its distance. */
  closest(row, x, y) {
    let best = { distance: Infinity };
    for (let part = this.rowStart[row]; part < this.rowStart[row + 1]; part++) {
      for (let v = this.partStart[part], last = this.partStart[part + 1] - 1; v <= last; v++) {
        const next = Math.min(v + 1, last);
        const [dx, dy, px, py] = [this.x[next] - this.x[v], this.y[next] - this.y[v], x - this.x[v], y - this.y[v]];
        const t = Math.max(0, Math.min(1, (px * dx + py * dy) / (dx * dx + dy * dy) || 0));
        const distance = Math.hypot(px - t * dx, py - t * dy);
        if (distance < best.distance) best = { distance, x: this.x[v] + t * dx, y: this.y[v] + t * dy };
      }
    }
    return best;
  }

  /** A row's parts, as lists of Leaflet positions. */
  parts(row) {
    const parts = [];
    for (let part = this.rowStart[row]; part < this.rowStart[row + 1]; part++) {
      const start = this.partStart[part];
      parts.push(Array.from({ length: this.partSize[part] }, (_, i) => toLatLng(this.x[start + i], this.y[start + i])));
    }
    return parts;
  }

  /** A point, or the middle of a line. */
  position(row) {
    const size = this.partSize[this.rowStart[row]];
    const [a, b] = [(size - 1) >> 1, size >> 1].map((i) => this.first(row) + i);
    return toLatLng((this.x[a] + this.x[b]) / 2, (this.y[a] + this.y[b]) / 2);
  }

  bounds(rows) {
    let [x0, y0, x1, y1] = [Infinity, Infinity, -Infinity, -Infinity];
    for (const row of rows) {
      const [a, b, c, d] = this.box.subarray(4 * row, 4 * row + 4);
      [x0, y0, x1, y1] = [Math.min(x0, a), Math.min(y0, b), Math.max(x1, c), Math.max(y1, d)];
    }
    return L.latLngBounds(toLatLng(x0, y0), toLatLng(x1, y1));
  }

  /** The rows with this text in a column. */
  rowsWith(name, text) {
    const rows = [];
    for (let row = 0; this.columns[name] && row < this.count; row++) if (this.get(name, row) === text) rows.push(row);
    return rows;
  }

  /** The zoom from which a typical row is this many pixels long. */
  zoomFor(pixels) {
    const sizes = [];
    for (let row = 0; row < this.count; row += 1 + (this.count >> 10)) {
      sizes.push(Math.hypot(this.box[4 * row + 2] - this.box[4 * row], this.box[4 * row + 3] - this.box[4 * row + 1]));
    }
    return Math.min(17, Math.ceil(Math.log2(pixels / 256 / sizes.sort((a, b) => a - b)[sizes.length >> 1])));
  }
}

/** Make an element. Strings become text nodes, so that nothing from a user's file is ever read as markup. */
function el(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children.flat().filter(Boolean));
  return element;
}

const byId = (id) => document.getElementById(id);
const soft = (text) => el("span", { className: "soft" }, text);

function formatted(name, value) {
  if (typeof value !== "number") return value;
  if (name.startsWith("p_")) return value > 0 && value < 1e-4 ? "under 0.01%" : `${+(value * 100).toPrecision(3)}%`;
  if (name === "install_year") return String(value);
  return Math.abs(value) >= 100 ? value.toLocaleString("en-US") : String(+value.toPrecision(3));
}
