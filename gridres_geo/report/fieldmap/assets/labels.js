// Names of places, roads and assets: laid out afresh for each view, the most needed first, and never overlapping.

const CELL = 4;
const MOST_LABELS = 200;
const PLACE_ZOOMS = [16, 12, 0];
const ROAD_NAME_ZOOMS = [99, 15, 16, 14.5, 12];
const FONTS = { town: "700 15px", village: "600 13px", landmark: "italic 12px", road: "12px", asset: "600 12px" };
const ruler = document.createElement("canvas").getContext("2d");

class Labels {
  constructor(app) {
    this.app = app;
    this.pane = app.map.createPane("labels");
    app.map.on("zoomstart", () => this.pane.replaceChildren()).on("moveend", () => this.show());
  }

  show() {
    const { map, context, layers, closeZoom, jobs } = this.app;
    const zoom = map.getZoom();
    this.size = map.getSize();
    this.scale = 256 * 2 ** zoom;
    this.corner = map.getPixelBounds().min;
    this.origin = map.containerPointToLayerPoint([0, 0]);
    this.box = [this.corner.x, this.corner.y, this.corner.x + this.size.x, this.corner.y + this.size.y].map((v) => v / this.scale);
    this.taken = new Set();
    this.named = new Set();
    this.made = [];
    // Controls and symbols come first: a label never hides a job or a pole.
    const frame = map.getContainer().getBoundingClientRect();
    for (const control of map.getContainer().querySelectorAll(".leaflet-control")) {
      const { x, y, width, height } = control.getBoundingClientRect();
      this.cells(x - frame.x + width / 2, y - frame.y + height / 2, width - 2, height - 2, 0).forEach((cell) => this.taken.add(cell));
    }
    const near = Math.round(zoom) >= Math.min(closeZoom + 1, 17);
    const assets = layers.filter((layer) => near && layer.isPoints && shownAt(layer, zoom) && ["jobs", "substations", "supports"].includes(layer.name));
    for (const layer of new Set([...assets, ...(jobs?.visible ? [jobs] : [])])) {
      const side = layer !== jobs ? 8 : 22;
      const rows = layer.within(...this.box).filter((row) => layer !== jobs || numbered(jobs, 256 * 2 ** Math.round(zoom)).has(row));
      for (const row of rows) this.cells(...this.at(layer, layer.first(row)), side, side, 0).forEach((cell) => this.taken.add(cell));
    }
    const [roads, places] = [context.roads, context.places].map((layer) => layer?.visible && layer);
    if (assets.includes(jobs)) this.nameAssets(jobs, 22);
    if (places) this.namePlaces(places, [TOWN, VILLAGE], zoom);
    if (roads) this.nameRoads(roads, zoom);
    for (const layer of assets.filter((layer) => layer !== jobs)) this.nameAssets(layer, 10);
    if (places) this.namePlaces(places, [LANDMARK], zoom);
    this.pane.replaceChildren(...this.made);
  }

  at(layer, vertex) {
    return [layer.x[vertex] * this.scale - this.corner.x, layer.y[vertex] * this.scale - this.corner.y];
  }

  /** The cells under a box that is turned about its middle; none if it leaves the view. */
  cells(x, y, width, height, angle) {
    const [cos, sin, cells] = [Math.cos(angle), Math.sin(angle), []];
    for (let along = -width / 2; along <= width / 2; along += CELL - 1) {
      for (let across = -height / 2; across <= height / 2; across += CELL - 1) {
        const [u, v] = [x + along * cos - across * sin, y + along * sin + across * cos];
        if (u < 0 || v < 0 || u > this.size.x || v > this.size.y) return [];
        cells.push(Math.floor(u / CELL) * 4096 + Math.floor(v / CELL));
      }
    }
    return cells;
  }

  /** Put a label at the first free one of the `spots` that its width gives, with `room` pixels to spare around it. */
  put(text, kind, spots, room = 0) {
    if (this.made.length >= MOST_LABELS) return false;
    const font = (ruler.font = `${FONTS[kind]} system-ui, sans-serif`);
    const width = ruler.measureText(text).width;
    for (const [x, y, angle = 0] of spots(width)) {
      const cells = this.cells(x, y, width + 2, kind === "town" ? 18 : 15, angle);
      if (!cells.length || cells.some((cell) => this.taken.has(cell))) continue;
      for (const cell of [cells, room ? this.cells(x, y, width + room, 12 + room, angle) : []].flat()) this.taken.add(cell);
      const label = el("span", { className: `name ${kind}` }, text);
      const transform = `translate(${x + this.origin.x}px, ${y + this.origin.y}px) translate(-50%, -50%) rotate(${angle}rad)`;
      Object.assign(label.style, { font, transform });
      return this.made.push(label);
    }
    return false;
  }

  nameAssets(layer, gap) {
    for (const row of layer.within(...this.box).slice(0, 2 * MOST_LABELS)) {
      const [id, [x, y]] = [layer.get("id", row), this.at(layer, layer.first(row))];
      const key = `${layer.asset(row)}:${id}`;
      // A transformer on a pole goes by its pole's label, and an asset with a job by the job's.
      if (!id || this.named.has(key) || layer.get("mounting", row) === "pole") continue;
      const beside = (width) => [[x + gap + width / 2, y - 6], [x - gap - width / 2, y + 6], [x, y - gap - 9], [x, y + gap + 9]];
      if (this.put(id, "asset", beside)) this.named.add(key);
    }
  }

  namePlaces(places, grades, zoom) {
    const groups = byGrade(places, places.within(...this.box));
    for (const grade of grades.filter((grade) => zoom >= PLACE_ZOOMS[grade] || places.count <= FEW)) {
      for (const row of groups[grade].slice(0, 2 * MOST_LABELS)) {
        const [x, y] = this.at(places, places.first(row));
        this.put(places.get("name", row), places.theme.classes[grade].label, () => [[x, y], [x, y - 16], [x, y + 16]], 50);
      }
    }
  }

  /** Each name once, along the longest straight stretch in view that has room for it. */
  nameRoads(roads, zoom) {
    const stretches = new Map();
    for (const row of roads.within(...this.box)) {
      const [name, grade] = [roads.get("name", row), roads.theme.grade[row]];
      if (!name || zoom < ROAD_NAME_ZOOMS[grade]) continue;
      if (!stretches.has(name)) stretches.set(name, { grade, found: [] });
      for (const stretch of this.stretches(roads, row)) stretches.get(name).found.push(stretch);
    }
    for (const [name, { found }] of [...stretches].sort((a, b) => b[1].grade - a[1].grade).slice(0, MOST_LABELS)) {
      const about = ({ x, y, angle, length }) => {
        const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
        const spot = (along, off) => [x + along * cos - off * sin, y + along * sin + off * cos, angle];
        return [0, -length / 3, length / 3].flatMap((along) => [0, -15, 15].map((off) => spot(along, off)));
      };
      const spots = (width) => found.filter(({ length }) => length > width / 2).sort((a, b) => b.length - a.length).slice(0, 4).flatMap(about);
      this.put(name, "road", spots, 10);
    }
  }

  stretches(roads, row) {
    const [found, view] = [[], L.bounds([0, 0], this.size)];
    for (let part = roads.rowStart[row]; part < roads.rowStart[row + 1]; part++) {
      const points = Array.from({ length: roads.partSize[part] }, (_, i) => L.point(this.at(roads, roads.partStart[part] + i)));
      const corners = L.LineUtil.simplify(points, 4);
      for (let i = 1; i < corners.length; i++) {
        const [a, b] = L.LineUtil.clipSegment(corners[i - 1], corners[i], view) || [];
        if (a) found.push({ x: (a.x + b.x) / 2, y: (a.y + b.y) / 2, length: a.distanceTo(b), angle: Math.atan((b.y - a.y) / (b.x - a.x)) });
      }
    }
    return found;
  }
}
