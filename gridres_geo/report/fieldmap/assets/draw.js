// Draws every layer on canvas tiles, and finds what lies under a finger.

const TILE = 512;
const FEW = 30;
const DENSE = 30000;
const INK = "#10202e";
const CORNERS = {
  square: [[-0.9, -0.9], [0.9, -0.9], [0.9, 0.9], [-0.9, 0.9]],
  triangle: [[0, -1.25], [1.15, 0.85], [-1.15, 0.85]],
  diamond: [[0, -1.2], [1.2, 0], [0, 1.2], [-1.2, 0]],
};

function drawMarker(context, shape, x, y, radius, colour) {
  context.beginPath();
  if (CORNERS[shape]) for (const [dx, dy] of CORNERS[shape]) context.lineTo(x + dx * radius, y + dy * radius);
  else context.arc(x, y, radius, 0, 2 * Math.PI);
  context.closePath();
  Object.assign(context, { fillStyle: colour, strokeStyle: INK, lineWidth: radius < 3.5 ? 0.6 : 1.1 });
  context.fill();
  context.stroke();
}

/** Whether to leave a mark out because one of its kind already covers that cell of the tile. */
function crowding(cell) {
  const side = Math.ceil((TILE + 64) / cell);
  const taken = new Uint8Array(side * side);
  return (x, y) => {
    const at = Math.floor((y + 32) / cell) * side + Math.floor((x + 32) / cell);
    return taken[at] === 1 || ((taken[at] = 1), false);
  };
}

function byGrade(layer, rows) {
  const groups = layer.theme.classes.map(() => []);
  for (const row of rows) groups[layer.theme.grade[row]].push(row);
  return groups;
}

function tracePaths(layer, rows, { scale, left, top }) {
  const paths = [];
  const crowded = crowding(1);
  const box = layer.box;
  let traced = 0;
  for (const row of rows) {
    const tiny = (box[4 * row + 2] - box[4 * row] + box[4 * row + 3] - box[4 * row + 1]) * scale < 1.5;
    if (tiny && crowded(box[4 * row] * scale - left, box[4 * row + 1] * scale - top)) continue;
    if (traced++ % 64 === 0) paths.push(new Path2D()); // Many short paths rasterise far quicker than one long one.
    const path = paths[paths.length - 1];
    for (let part = layer.rowStart[row]; part < layer.rowStart[row + 1]; part++) {
      const start = layer.partStart[part];
      path.moveTo(layer.x[start] * scale - left - 0.01, layer.y[start] * scale - top);
      for (let v = Math.min(start + 1, layer.partStart[part + 1] - 1); v < layer.partStart[part + 1]; v++) {
        path.lineTo(layer.x[v] * scale - left, layer.y[v] * scale - top);
      }
    }
  }
  return paths;
}

function drawLines(context, layer, rows, tile) {
  const paths = byGrade(layer, rows).map((group) => tracePaths(layer, group, tile));
  const stroke = (edge) =>
    layer.theme.classes.forEach(({ colour, size }, grade) => {
      context.strokeStyle = edge ? "#2c3a47" : colour;
      context.lineWidth = size * tile.weight * (tile.weight < 1 && layer.count >= DENSE ? 0.8 : 1.7) + edge;
      for (const path of paths[grade]) context.stroke(path);
    });
  context.setLineDash(layer.name === "track" ? [10, 9] : []);
  // A dark edge holds up in sunlight, but would blacken a dense network seen from afar.
  if (layer.name !== "track" && (tile.weight >= 1 || layer.count < DENSE)) stroke(tile.weight * 0.9);
  stroke(0);
  context.setLineDash([]);
}

function drawPoints(context, layer, rows, { scale, left, top, weight }) {
  layer.landmarks ??= [layer.rowsWith("source", "yes"), layer.rowsWith("kind", "yard")].filter((rows) => rows.length <= FEW).flat();
  byGrade(layer, rows).forEach((group, grade) => {
    const { colour, size } = layer.theme.classes[grade];
    const full = 1.6 + 1.9 * size;
    const crowded = crowding(2);
    for (const row of group) {
      // A few points, sources or yards stay large when zoomed out; the rest shrink so as not to hide lines.
      const stands = layer.count <= FEW || layer.landmarks.includes(row);
      const radius = Math.min(11, full * (stands ? Math.max(weight, 1.1) : Math.min(weight, 0.55 * weight ** 2.5 + 0.1)));
      for (let v = layer.first(row); v < layer.first(row + 1); v++) {
        const [x, y] = [layer.x[v] * scale - left, layer.y[v] * scale - top];
        if (!crowded(x, y)) drawMarker(context, layer.marker, x, y, radius, colour);
      }
    }
  });
}

/** The jobs that have room for their number at this scale; earlier jobs go first. */
function numbered(jobs, scale) {
  if (jobs.numbered?.scale !== scale) {
    const cells = new Set();
    const rows = new Set();
    const shown = jobs.within(-9, -9, 9, 9).sort((a, b) => jobs.get("order", a) - jobs.get("order", b));
    for (const row of jobs.keep ? shown : shown.filter((row) => scale >= jobs.closeScale || jobs.get("order", row) <= 3)) {
      const [i, j] = [jobs.x[row], jobs.y[row]].map((value) => Math.floor((value * scale) / 12));
      if (cells.has(`${i},${j}`)) continue;
      rows.add(row);
      for (let k = 0; k < 9; k++) cells.add(`${i + (k % 3) - 1},${j + Math.floor(k / 3) - 1}`);
    }
    jobs.numbered = { scale, rows };
  }
  return jobs.numbered.rows;
}

function drawJobs(context, jobs, rows, { scale, left, top, weight }) {
  const labelled = numbered(jobs, scale);
  const place = (row) => [jobs.x[row] * scale - left, jobs.y[row] * scale - top];
  const colour = (row) => jobs.theme.classes[jobs.theme.grade[row]].colour;
  for (const row of rows) drawMarker(context, "circle", ...place(row), 3 * weight, colour(row));
  Object.assign(context, { textAlign: "center", textBaseline: "middle", font: "700 12px system-ui, sans-serif" });
  for (const row of rows.filter((row) => labelled.has(row))) {
    const [x, y] = place(row);
    drawMarker(context, "circle", x, y, 12, colour(row));
    context.beginPath();
    context.arc(x, y, 8.5, 0, 2 * Math.PI);
    context.fillStyle = "#fff";
    context.fill();
    context.fillStyle = INK;
    context.fillText(String(jobs.get("order", row)), x, y + 1, 16);
  }
}

const shownAt = (layer, zoom) => layer.visible && Math.round(zoom) >= layer.minZoom;

/** Transformers on poles appear with the poles. From afar they would hide the lines. */
function rowsAt(layer, box, zoom, closeZoom) {
  const rows = layer.within(...box);
  const far = layer.name === "substations" && layer.count > FEW && Math.round(zoom) < closeZoom;
  return far ? rows.filter((row) => layer.get("mounting", row) !== "pole") : rows;
}

/** `closeZoom` is where single spans can be told apart; symbols grow towards it. */
function canvasTiles(layers, under, closeZoom) {
  const tiles = L.gridLayer({ tileSize: TILE, maxZoom: 20, pane: "overlayPane", updateWhenZooming: false, keepBuffer: 1 });
  tiles.createTile = ({ x, y, z }) => {
    const density = window.devicePixelRatio > 1 ? 2 : 1;
    const canvas = el("canvas", { width: TILE * density, height: TILE * density });
    const context = Object.assign(canvas.getContext("2d"), { lineCap: "round", lineJoin: "round" });
    context.scale(density, density);
    const weight = Math.max(0.7, Math.min(1.7, 1.4 + 0.13 * (z - closeZoom)));
    const tile = { scale: 256 * 2 ** z, left: x * TILE, top: y * TILE, weight };
    const reach = [tile.left - 16, tile.top - 16, tile.left + TILE + 16, tile.top + TILE + 16].map((v) => v / tile.scale);
    for (const layer of under.filter((layer) => shownAt(layer, z))) drawContext(context, layer, layer.within(...reach), tile);
    for (const layer of layers.filter((layer) => shownAt(layer, z))) {
      const draw = layer.name === "jobs" ? drawJobs : layer.isPoints ? drawPoints : drawLines;
      draw(context, layer, rowsAt(layer, reach, z, closeZoom), tile);
    }
    return canvas;
  };
  // Leaflet would fold tiles past 180 degrees back to the far side of the world.
  tiles._wrapCoords = (coords) => coords;
  return tiles;
}

/** The nearest row of each layer within reach of a tap, the likeliest first. A point wins over the line it stands on. */
function hitsAt(layers, latlng, zoom, closeZoom) {
  const [x, y, pixel] = [mercatorX(latlng.lng), mercatorY(latlng.lat), 1 / (256 * 2 ** zoom)];
  const reach = 22 * pixel;
  const hits = [];
  for (const layer of layers.filter((layer) => shownAt(layer, zoom))) {
    let best = { distance: reach };
    for (const row of rowsAt(layer, [x - reach, y - reach, x + reach, y + reach], zoom, closeZoom)) {
      const { distance } = layer.closest(row, x, y);
      if (distance < best.distance) best = { layer, row, distance };
    }
    const favour = { jobs: 12, substations: 11 }[layer.name] ?? (layer.isPoints ? 9 : layer.columns._link ? 7 : 0);
    if (best.layer) hits.push({ ...best, rank: best.distance / pixel - favour - (layer.asset(best.row) ? 0.5 : 0) });
  }
  return hits.sort((a, b) => a.rank - b.rank);
}

function swatch(layer, { colour, size }) {
  const canvas = el("canvas", { width: 48, height: 36 });
  const context = canvas.getContext("2d");
  context.scale(2, 2);
  if (layer.isPoints) {
    drawMarker(context, layer.marker, 12, 9, Math.min(7, 3 + 2 * size), colour);
  } else {
    const width = Math.min(9, 1 + 2.2 * size);
    Object.assign(context, { fillStyle: colour, strokeStyle: INK, lineWidth: 0.5 }).fillRect(1, 9 - width / 2, 22, width);
    context.strokeRect(1, 9 - width / 2, 22, width);
  }
  return canvas;
}
