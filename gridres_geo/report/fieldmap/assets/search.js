// Finding an asset, a line, a feeder, a road or a place by its id or name.

const MOST_FOUND = 30;
const folded = (text) => text?.toLowerCase().normalize("NFD").replace(/\p{M}/gu, "");

/** The best first: the very text, then the text in another case, then what starts with it, then what holds it. */
function search(app, text) {
  const wanted = folded(text);
  const [tiers, seen] = [[[], [], [], []], new Set()];
  // Among equals, assets come before lines and feeders, and those before other layers' rows, roads and places.
  const offer = (name, plain, kind, standing, found) => {
    const tier = tiers[name === text ? 0 : plain === wanted ? 1 : plain.startsWith(wanted) ? 2 : 3];
    if (tier.length > 20000 || seen.has(`${kind}:${name}`)) return;
    seen.add(`${kind}:${name}`);
    tier.push({ ...found, rank: (standing === 3 ? 1000 : 0) + name.length + standing / 4 });
  };
  const groups = (layer, group, kind, standing, fits) => {
    const words = layer.columns[group]?.words ?? [];
    ((layer.plain ??= {})[group] ??= words.map(folded)).forEach((plain, at) => {
      if (plain && fits(plain)) offer(words[at], plain, kind, standing, { layer, group, kind, name: words[at] });
    });
  };
  const holds = (plain) => plain.includes(wanted);
  for (const layer of app.listed) {
    groups(layer, "feeder", "Feeder", 1, holds);
    if (layer.name === "spans") groups(layer, "line_id", "Line", 1, (plain) => plain === wanted);
    layer.plainIds ??= layer.columns.id ? Array.from({ length: layer.count }, (_, row) => folded(layer.get("id", row))) : [];
    layer.plainIds.forEach((plain, row) => {
      if (plain?.includes(wanted)) offer(layer.get("id", row), plain, layer.asset(row) ?? layer.name, layer.asset(row) ? 0 : 2, { layer, row });
    });
  }
  if (app.context.places) groups(app.context.places, "name", "Place", 3, holds);
  if (app.context.roads) groups(app.context.roads, "name", "Road", 3, holds);
  return tiers.flatMap((tier) => tier.sort((a, b) => a.rank - b.rank).slice(0, MOST_FOUND + 1));
}

function searchPanel(app, text) {
  const found = search(app, text);
  const item = (hit) => {
    if (!hit.group) return hitList(app, [hit]).firstChild;
    return el("button", { onclick: () => app.selectGroup(hit) }, el("span", {}, el("b", {}, hit.name), soft(hit.kind)));
  };
  const overview = app.layers.some((layer) => layer.columns._link);
  return [
    el("h2", {}, found.length ? "Found" : `Nothing on this map matches “${text}”`),
    overview && el("p", {}, soft("To find a span or a support, open its feeder's sheet.")),
    el("div", { className: "list", id: "found" }, found.slice(0, MOST_FOUND).map(item)),
    found.length > MOST_FOUND && el("p", {}, soft("There are more. Type more of the id.")),
  ];
}
