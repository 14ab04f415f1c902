// Wires the map, the panels and the marks together.

const OSM = '© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors';
const PANELS = { layers: layersPanel, jobs: jobsPanel, marks: marksPanel };
const HIGHLIGHT = { color: "#00d0ff", interactive: false };

function backgrounds() {
  const shade = byId("shade");
  const online = (url, attribution, maxNativeZoom) => L.tileLayer(url, { attribution, maxNativeZoom, maxZoom: 20 });
  return {
    ...(shade && { Terrain: L.imageOverlay(shade.textContent, JSON.parse(shade.dataset.bounds), { pane: "tilePane" }) }),
    Plain: L.layerGroup(),
    "Streets (needs a signal)": online("https://tile.openstreetmap.org/{z}/{x}/{y}.png", OSM, 19),
    "Topographic (needs a signal)": online("https://tile.opentopomap.org/{z}/{x}/{y}.png", `${OSM}, SRTM, © OpenTopoMap (CC-BY-SA)`, 17),
  };
}

class App {
  constructor(map, data) {
    Object.assign(this, { map, data, crew: null, marks: new Marks(data.place, data.marksFormat) });
    this.listed = data.layers.map((packed) => new Layer(packed));
    const height = ({ name, isPoints }) => ({ track: -1, supports: 1, substations: 3, jobs: 4 })[name] ?? (isPoints ? 2 : 0);
    this.layers = [...this.listed].sort((a, b) => height(a) - height(b));
    const named = (name) => this.layers.find((layer) => layer.name === name);
    this.closeZoom = named("spans")?.zoomFor(24) ?? 15;
    if (named("spans")?.columns._link) this.closeZoom += 2;
    // Crews mark supports, so those always appear once there is room for them.
    if (named("supports")) Object.assign(named("supports"), { visible: true, minZoom: this.closeZoom });
    this.jobs = named("jobs");
    this.crews = new Map();
    for (let row = 0; row < (this.jobs?.count ?? 0); row++) {
      const crew = this.jobs.get("crew", row);
      if (!this.crews.has(crew)) this.crews.set(crew, []);
      this.crews.get(crew).push(row);
    }
    if (this.jobs) this.jobs.closeScale = this.jobs.count <= 30 ? 0 : 256 * 2 ** (this.closeZoom - 1);
    this.context = Object.fromEntries(data.context.map((packed) => [packed.name, new Layer(packed)]));
    if (this.context.buildings) this.context.buildings.minZoom = BUILDING_ZOOM;
    this.tiles = canvasTiles(this.layers, [this.context.buildings, this.context.roads].filter(Boolean), this.closeZoom);
    this.labels = new Labels(this);
    map.createPane("under").style.zIndex = 350;
    [this.route, this.pins, this.chosen, this.dot] = [0, 1, 2, 3].map(() => L.layerGroup().addTo(map));
    this.backgrounds = backgrounds();
  }

  start() {
    const { map, data } = this;
    this.addControls();
    this.setBackground(Object.keys(this.backgrounds)[0]);
    const crew = data.crew ?? this.marks.state.crew;
    if (this.crews.has(crew)) this.setCrew(crew);
    if (getComputedStyle(byId("close")).display === "none") this.openTab(this.crew === null ? "layers" : "jobs");
    map.invalidateSize();
    const at = location.hash.slice(1).split(",").map(parseFloat);
    if (at.length === 2 && at.every(Number.isFinite)) map.setView(at, this.closeZoom, { animate: false });
    else this.fit(this.crew === null ? data.view : this.jobs.bounds(this.crews.get(crew)));
    this.tiles.addTo(map);
    this.showLegend();
    this.labels.show();
    this.showMarks();
    this.showIssued();
    this.listen();
    document.body.dataset.ready = "true";
  }

  addControls() {
    const { map } = this;
    map.attributionControl.setPrefix("Leaflet");
    if (this.data.osm) map.attributionControl.addAttribution(OSM);
    const zoom = L.control.zoom({ position: "topright" }).addTo(map);
    const home = el("a", { href: "#", title: "Whole map", ariaLabel: "Whole map", role: "button" }, "⌂");
    L.DomEvent.on(home, "click dblclick", (event) => (L.DomEvent.stop(event), this.fit(this.data.view)));
    zoom.getContainer().append(home);
    L.control.scale({ position: "bottomright" }).addTo(map);
    Object.assign(L.control({ position: "bottomleft" }), { onAdd: () => el("div", { id: "legend" }) }).addTo(map);
    L.DomEvent.disableClickPropagation(byId("legend"));
    byId("tab-jobs").hidden = !this.jobs;
  }

  listen() {
    const { map } = this;
    new ResizeObserver(() => map.invalidateSize({ animate: false })).observe(map.getContainer());
    for (const name of Object.keys(PANELS)) byId(`tab-${name}`).onclick = () => this.openTab(name);
    byId("legend").onclick = () => this.openTab("layers");
    byId("close").onclick = () => this.open(null);
    byId("locate").onclick = () => this.locate("show");
    byId("mark-here").onclick = () => this.locate("mark");
    onLongPress(map, (latlng) => this.selectSpot(rounded(latlng)));
    const typed = () => byId("search").value.trim();
    byId("search").oninput = () => (typed() ? this.open("search", searchPanel(this, typed())) : this.open(null));
    byId("finder").onsubmit = (event) => {
      event.preventDefault();
      const [best] = typed() ? search(this, typed()) : [];
      if (!best) return;
      byId("search").blur();
      if (best.group) this.selectGroup(best);
      else this.select(best, { fly: true });
    };
    map.on("click", ({ latlng }) => {
      const [best, ...nearby] = hitsAt(this.layers, latlng, map.getZoom(), this.closeZoom);
      if (best) return this.select(best, { nearby });
      this.chosen.clearLayers();
      this.open(null);
    });
    map.on("locationfound", (event) => this.located(event));
    map.on("locationerror", ({ code }) => {
      const why = code === 1 ? "This browser does not let the page see your position." : "No position yet. Try again under open sky.";
      if (this.seeking) this.toast(this.seeking === "mark" ? `${why} To mark a spot, press and hold it on the map.` : why);
      this.seeking = null;
    });
    window.addEventListener("storage", () => (this.marks.load(), this.showMarks()));
  }

  /** Show a panel. With none, a phone gets the whole map and a wide screen gets the layers. */
  open(name, parts = [], { keepScroll = false } = {}) {
    if (name === null && getComputedStyle(byId("close")).display === "none") return this.openTab("layers");
    const content = byId("content");
    const scroll = keepScroll ? content.scrollTop : 0;
    byId("panel").hidden = name === null;
    content.replaceChildren(...parts.flat().filter(Boolean));
    content.scrollTop = scroll;
    for (const tab of Object.keys(PANELS)) byId(`tab-${tab}`).setAttribute("aria-pressed", tab === name);
    this.map.invalidateSize({ animate: false });
  }

  openTab(name) {
    this.open(name, PANELS[name](this));
  }

  toast(text) {
    Object.assign(byId("toast"), { textContent: text, hidden: false });
    clearTimeout(this.toastTimer);
    this.toastTimer = setTimeout(() => (byId("toast").hidden = true), 5000);
  }

  fit(bounds) {
    this.map.fitBounds(bounds, { padding: [26, 26], maxZoom: this.closeZoom + 2, animate: false });
  }

  redraw() {
    if (this.jobs) this.jobs.numbered = null;
    if (this.map.hasLayer(this.tiles)) this.tiles.remove().addTo(this.map), this.labels.show();
    if (this.jobs?.visible) this.route.addTo(this.map);
    else this.route.remove();
    this.showLegend();
  }

  /** On the phone's own clock, with its age, so that a crew notices a stale map. */
  showIssued() {
    const time = document.querySelector("#issued time");
    const hours = Math.floor((Date.now() - new Date(time.dateTime)) / 3.6e6);
    const age = hours < 1 ? "" : hours < 48 ? ` (${hours} h ago)` : ` (${Math.floor(hours / 24)} days ago)`;
    time.textContent = localTime(time.dateTime) + age;
    setTimeout(() => this.showIssued(), 60000);
  }

  showLegend() {
    const layer = this.listed.find((layer) => layer.visible && layer.theme.title);
    byId("legend").hidden = !layer;
    if (layer) byId("legend").replaceChildren(legendKey(layer));
  }

  setBackground(name) {
    this.backgrounds[this.background]?.remove();
    this.background = name;
    this.map.getContainer().classList.toggle("sea", name === "Terrain" && byId("shade").dataset.sea === "True");
    const failed = () => this.toast("The online map did not load. Choose another background under Layers.");
    this.backgrounds[name].off("tileerror").once("tileerror", failed).addTo(this.map);
  }

  /** Show only one crew's jobs, joined in order; or with null, every crew's. */
  setCrew(crew) {
    const { jobs } = this;
    this.crew = crew;
    this.marks.change((state) => (state.crew = crew));
    jobs.keep = crew === null ? null : (row) => jobs.get("crew", row) === crew;
    const stops = (this.crews.get(crew) ?? []).map((row) => jobs.position(row));
    const style = { color: INK, weight: 1.5, opacity: 0.6, dashArray: "2 6", interactive: false, pane: "under" };
    this.route.clearLayers().addLayer(L.polyline(stops, style));
    this.redraw();
  }

  highlight(layer, rows) {
    this.chosen.clearLayers();
    if (!layer.isPoints) {
      const parts = rows.flatMap((row) => layer.parts(row));
      return this.chosen.addLayer(L.polyline(parts, { ...HIGHLIGHT, weight: 16, pane: "under" }));
    }
    for (const row of rows.slice(0, FEW)) this.ring(layer.position(row));
  }

  ring(position) {
    for (const style of [{ color: INK, weight: 7 }, { weight: 4 }]) {
      this.chosen.addLayer(L.circleMarker(position, { ...HIGHLIGHT, radius: 17, fill: false, ...style }));
    }
  }

  select(hit, { fly = false, nearby = [] }) {
    const { map } = this;
    const tapped = hit.layer.position(hit.row);
    if (this.seeking === "mark") this.seeking = null;
    this.open("card", card(this, hit, nearby));
    if (fly) map.setView(tapped, Math.max(map.getZoom(), this.closeZoom + 1), { animate: false });
    else if (hit.layer.isPoints || hit.layer.name === "spans") map.panInside(tapped, { padding: [40, 40], animate: false });
    this.highlight(hit.layer, [hit.row]);
  }

  /** Frame a whole feeder, line, road or place. */
  selectGroup({ layer, group, name }) {
    const rows = layer.rowsWith(group, name);
    if (layer.columns._link || (rows.length === 1 && group !== "name")) this.open("card", card(this, { layer, row: rows[0] }, []));
    else this.open(null);
    this.fit(layer.bounds(rows));
    this.highlight(layer, rows);
  }

  selectSpot(spot) {
    const position = this.near(spot.latitude, spot.longitude);
    if (this.seeking === "mark") this.seeking = null; // A late fix must not replace what is being typed.
    this.open("card", spotCard(this, spot));
    this.map.panInside(position, { padding: [40, 40], animate: false });
    this.chosen.clearLayers();
    this.ring(position);
  }

  selectMark(mark) {
    if (!mark.id) return this.selectSpot(mark);
    const [hit] = findAsset(this, mark.asset, mark.id);
    if (hit) this.select(hit, { fly: true });
    else this.toast(`${mark.id} was marked on another map. It is exported with the rest.`);
  }

  /** The same place, on the side of 180 degrees that the network is drawn on. */
  near(lat, lng) {
    return L.latLng(lat, lng - 360 * Math.round((lng - this.data.view[0][1]) / 360));
  }

  showMarks() {
    const marks = this.marks.all();
    byId("tab-marks").lastChild.textContent = marks.length ? `Marks (${marks.length})` : "Marks";
    this.pins.clearLayers();
    for (const mark of marks) {
      const look = { className: `pin ${mark.status}`, iconSize: [24, 24], iconAnchor: [-4, 28] };
      const icon = L.divIcon({ ...look, html: mark.status === "damaged" ? "!" : "✓" });
      this.pins.addLayer(L.marker(this.near(mark.latitude, mark.longitude), { icon }).on("click", () => this.selectMark(mark)));
    }
  }

  /** `purpose` is "show" or "mark". A mark takes no old position, since the crew may have driven on. */
  locate(purpose) {
    this.seeking = purpose;
    this.toast("Looking for your position…");
    this.map.stopLocate().locate({ watch: true, enableHighAccuracy: true, timeout: 60000, maximumAge: purpose === "mark" ? 2000 : 10000 });
  }

  located({ latlng, accuracy }) {
    this.here = this.near(latlng.lat, latlng.lng);
    const style = { color: "#fff", fillColor: "#0060e6", interactive: false };
    this.dot.clearLayers();
    this.dot.addLayer(L.circle(this.here, { ...style, radius: accuracy, stroke: false, fillOpacity: 0.15 }));
    this.dot.addLayer(L.circleMarker(this.here, { ...style, radius: 9, fillOpacity: 1, className: "here" }));
    for (const text of document.querySelectorAll(".away")) text.update();
    const purpose = this.seeking;
    if (!purpose) return;
    this.seeking = null;
    const area = L.latLngBounds(this.data.view);
    if (area.pad(0.2).contains(this.here)) this.map.setView(this.here, Math.max(this.map.getZoom(), this.closeZoom), { animate: false });
    else this.fit(area.extend(this.here));
    if (purpose === "show") return this.toast(`You are here, to within ${Math.round(accuracy)} m.`);
    byId("toast").hidden = true;
    this.selectSpot({ ...rounded(this.here), accuracy_m: Math.round(accuracy) });
  }
}

// Folium makes the map further down this script, so wait. A browser that is too old falls back to the work list.
document.addEventListener("DOMContentLoaded", async () => {
  try {
    new App(window.map_field, await unpack(byId("data").textContent)).start();
  } catch (error) {
    document.documentElement.className = "";
    throw error;
  }
});
