// Roads, places and buildings, and how to say where something is. The grades are those of context.py.

const [OUTLINE, WATER, PATH, ROAD, MAIN] = [0, 1, 2, 3, 4];
const [LANDMARK, VILLAGE, TOWN] = [0, 1, 2];
const ROAD_ZOOMS = [10, 11, 14, 12, 0];
const BUILDING_ZOOM = 15;
const COMPASS = ["north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west"];

function drawContext(context, layer, rows, tile) {
  const zoom = Math.log2(tile.scale / 256);
  if (layer.name === "buildings") {
    Object.assign(context, { fillStyle: layer.theme.classes[0].colour, strokeStyle: "#a9a39a", lineWidth: 0.6 });
    for (const path of tracePaths(layer, rows, tile)) context.fill(path), context.stroke(path);
    return;
  }
  const paths = byGrade(layer, rows).map((group, grade) => (zoom >= ROAD_ZOOMS[grade] ? tracePaths(layer, group, tile) : []));
  const grow = Math.max(0.45, Math.min(4, 1.5 ** (zoom - 14.5)));
  for (const edge of [true, false]) {
    layer.theme.classes.forEach(({ colour, size }, grade) => {
      if (edge && grade < ROAD) return;
      context.strokeStyle = edge ? (zoom < 14 && grade === ROAD ? "#c9c4bb" : "#9b9488") : colour;
      context.lineWidth = size * (grade < ROAD ? Math.min(grow, 1.5) : grow) + (edge ? 1.4 : 0);
      context.setLineDash(grade === PATH ? [4, 4] : []);
      for (const path of paths[grade]) context.stroke(path);
    });
  }
  context.setLineDash([]);
}

/** The distance and the direction from one position to another, such as "230 m north-east". */
function way(from, to) {
  const metres = from.distanceTo(to);
  const [a, b, turn] = [from.lat, to.lat, to.lng - from.lng].map((degrees) => (degrees * Math.PI) / 180);
  const bearing = Math.atan2(Math.sin(turn) * Math.cos(b), Math.cos(a) * Math.sin(b) - Math.sin(a) * Math.cos(b) * Math.cos(turn));
  const point = COMPASS[(Math.round(bearing / (Math.PI / 4)) + 8) % 8];
  return `${metres < 999.5 ? `${Math.round(metres)} m` : `${(metres / 1000).toFixed(1)} km`} ${point}`;
}

/** The nearest named road, and where a position lies from the nearest village or town. */
function whereabouts(app, position) {
  const [x, y] = [mercatorX(position.lng), mercatorY(position.lat)];
  const metre = 1 / (40030000 * Math.cos((position.lat * Math.PI) / 180));
  const from = (layer, least, metres) => {
    let best = { distance: metres * metre };
    for (const row of layer?.within(x - best.distance, y - best.distance, x + best.distance, y + best.distance) ?? []) {
      const found = layer.theme.grade[row] >= least && layer.get("name", row) && layer.closest(row, x, y);
      if (found && found.distance < best.distance) best = { ...found, name: layer.get("name", row) };
    }
    return best.name && (best.distance < 30 * metre ? `by ${best.name}` : `${way(toLatLng(best.x, best.y), position)} of ${best.name}`);
  };
  return [from(app.context.roads, PATH, 300), from(app.context.places, VILLAGE, 10000)].filter(Boolean).join("; ");
}

/** Text that says where a position is from the phone, and that follows the phone as it moves. */
function fromYou(app, position) {
  const element = el("span", { className: "away" });
  element.update = () => {
    const close = app.here?.distanceTo(position) < 3;
    element.textContent = !app.here ? "" : close ? "Where you are" : `${way(app.here, position)} of you`;
  };
  element.update();
  return element;
}
