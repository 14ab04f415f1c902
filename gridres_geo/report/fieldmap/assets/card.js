// The card of one feature: its jobs, the buttons that mark it, where it is, and its figures.

// What a crew needs first. Other columns follow in the order of the layer's labels.
const FIRST = ["p_fail", "p_interrupted", "p_outage", "restored_at", "restored_hours", "customers_downstream", "slope_deg"];

const action = (text, className, onclick) => el("button", { className: `action ${className}`, onclick }, text);
const capital = (text) => text[0].toUpperCase() + text.slice(1);
const kindOf = ({ layer, row }) => (layer.get("kind", row) === "transformer" ? "Transformer" : layer.asset(row) ? capital(layer.asset(row)) : layer.title);
const nameOf = (hit) => hit.layer.get("id", hit.row) ?? hit.layer.title;

/** The same asset in each layer that has it: as a job, then as a span, support or substation. */
function sameAsset(app, hit) {
  const asset = hit.layer.asset(hit.row);
  if (!asset) return [hit];
  // An asset may have several jobs, such as cutting clear and then the repair. The one tapped counts.
  const wanted = ({ layer, row }) => layer !== hit.layer || row === hit.row;
  return findAsset(app, asset, hit.layer.get("id", hit.row)).filter(wanted);
}

function findAsset(app, asset, id) {
  return app.layers
    .filter((layer) => layer.name === "jobs" || ASSETS[layer.name] === asset)
    .flatMap((layer) => layer.rowsWith("id", id).map((row) => ({ layer, row })))
    .filter(({ layer, row }) => layer.asset(row) === asset)
    .reverse();
}

// What a job's own block already says.
const IN_JOB = ["asset", "crew", "order", "work", "note", "leave_open", "previous_crew", "since_previous"];
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");

const liveWarning = (timed) => el("p", { className: "warning" }, el("b", {}, "Treat every line as live."), timed && " Times are estimates.");

/** A job in words: what to do, for how long and from when, and how it differs from the previous schedule. */
function jobWords(jobs, row) {
  const cell = (name) => formatted(name, jobs.get(name, row));
  const when = cell("start_at")?.replace(/^\d+-(\d+)-(\d+)/, (_, month, day) => `${+day} ${MONTHS[month - 1]}`) ?? `hour ${+jobs.get("start_hours", row).toFixed(1)}`;
  const change = { new: "New", moved: `Moved from crew ${cell("previous_crew")}` }[cell("since_previous")];
  return {
    what: cell("work") === "cut clear" ? `Cut ${cell("kind")} clear` : `Repair ${cell("kind")}`,
    when: `${cell("repair_hours")} h · from ${when}`,
    change: change && el("span", { className: "tag" }, change),
  };
}

function jobBlock({ layer, row }, turn) {
  const cell = (name) => layer.get(name, row);
  const { what, when, change } = jobWords(layer, row);
  return el(
    "div",
    { className: "job" },
    el("b", {}, `${what}: job ${cell("order")} of crew ${cell("crew")}`),
    turn === 0 && cell("note") && el("span", {}, cell("note")),
    cell("work") === "cut clear" && soft("Cut clear only. It stays damaged until its repair."),
    cell("leave_open") && el("span", {}, el("b", {}, "Leave open "), `until ${cell("leave_open")}.`),
    soft(when),
    change,
  );
}

function facts(app, hits, position) {
  const found = new Map();
  for (const { layer, row } of hits) {
    for (const [name, label] of layer.labels) {
      const value = layer.get(name, row);
      const heading = name === "id" || (layer.name === "jobs" && IN_JOB.includes(name));
      if (value !== null && !heading && !found.has(name)) found.set(name, [label, formatted(name, value)]);
    }
  }
  const { lat, lng } = position.wrap();
  const [north, east, where] = [lat.toFixed(5), lng.toFixed(5), whereabouts(app, position)];
  const rows = [
    ...(where ? [["Where", capital(where)]] : []),
    ["Coordinates", el("a", { href: `geo:${north},${east}?q=${north},${east}` }, `${north}, ${east}`)],
    ...FIRST.filter((name) => found.has(name)).map((name) => found.get(name)),
    ...[...found].filter(([name]) => !FIRST.includes(name)).map(([, pair]) => pair),
  ];
  return el("dl", {}, rows.map(([label, value]) => el("div", {}, el("dt", {}, label), el("dd", {}, value))));
}

function hitList(app, hits) {
  const item = (hit) => {
    const label = el("span", {}, el("b", {}, nameOf(hit)), soft(kindOf(hit)));
    return el("button", { onclick: () => app.select(hit, { fly: true }) }, label);
  };
  return el("div", { className: "list" }, hits.map(item));
}

function card(app, hit, nearby) {
  const { layer, row } = hit;
  const position = layer.position(row);
  if (layer.columns._link) {
    const [title, href] = app.data.links[layer.get("_link", row)];
    const at = `${href}#${position.lat.toFixed(5)},${position.lng.toFixed(5)}`;
    return [
      el("h2", {}, layer.get("feeder", row) ? `Feeder ${layer.get("feeder", row)}` : layer.title),
      el("p", {}, "This overview is simplified. Single assets, and search by id, are on ", el("b", {}, title), "."),
      el("div", { className: "row" }, el("a", { className: "action solid", href: at }, "Open the sheet")),
    ];
  }
  const same = sameAsset(app, hit);
  const others = nearby.filter((near) => !same.some((other) => other.layer === near.layer && other.row === near.row));
  // The chosen crew's own job leads, and otherwise the earliest.
  const turn = (job) => (job.layer.get("crew", job.row) === app.crew ? -1e6 : 0) + job.layer.get("start_hours", job.row);
  const jobs = same.filter((other) => other.layer === app.jobs).sort((a, b) => turn(a) - turn(b));
  const timed = same.some((other) => other.layer.labels.some(([name]) => /(hours|_at|_days)$/.test(name) && other.layer.get(name, other.row) !== null));
  const target = layer.asset(row) && { asset: layer.asset(row), id: layer.get("id", row), ...rounded(position) };
  return [
    el("h2", {}, nameOf(hit)),
    jobs.length ? jobs.map(jobBlock) : soft(kindOf(hit)),
    fromYou(app, position),
    liveWarning(timed),
    target && markForm(app, target, () => app.open("card", card(app, hit, nearby))),
    facts(app, [...jobs.slice(0, 1), ...same.filter((other) => other.layer !== app.jobs)], position),
    others.length > 0 && [el("h2", {}, "Also here"), hitList(app, others)],
  ];
}
