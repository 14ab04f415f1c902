// The panels behind the tabs, and the legend.

const MOST_KEYS = 10;

/** A layer's legend: the classes that occur on this page. */
function legendKey(layer, heading = soft(layer.theme.title)) {
  const used = new Set(layer.theme.grade);
  const grades = [...layer.theme.classes.keys()].filter((grade) => used.has(grade));
  if (grades[0] === 0) grades.push(grades.shift());
  const entry = (style) => el("span", {}, swatch(layer, style), style.label || layer.title);
  const entries = grades.slice(0, MOST_KEYS).map((grade) => entry(layer.theme.classes[grade]));
  const more = grades.length > MOST_KEYS && el("span", {}, `and ${grades.length - MOST_KEYS} more`);
  return el("div", { className: "key" }, layer.theme.title && heading, entries, more);
}

function choice(type, text, checked, onchange) {
  return el("label", { className: "choice" }, el("input", { type, checked, onchange, name: type }), text);
}

function layersPanel(app) {
  const refresh = () => {
    app.redraw();
    app.open("layers", layersPanel(app), { keepScroll: true });
  };
  const entry = (layer) => {
    const toggle = () => ((layer.visible = !layer.visible), refresh());
    const options = layer.themes.map((theme) => el("option", { selected: theme === layer.theme }, theme.title));
    const onchange = ({ target }) => ((layer.theme = layer.themes[target.selectedIndex]), refresh());
    const picker = options.length > 1 ? el("select", { onchange, ariaLabel: `Colour ${layer.title} by` }, options) : undefined;
    const title = [layer.title, layer.minZoom > 0 && soft("when zoomed in")];
    return [choice("checkbox", title, layer.visible, toggle), layer.visible && legendKey(layer, picker)];
  };
  const background = (name) => choice("radio", name, name === app.background, () => app.setBackground(name));
  return [
    el("h2", {}, "Layers"),
    app.listed.flatMap(entry),
    el("h2", {}, "Background"),
    Object.values(app.context).reverse().map((layer) => choice("checkbox", layer.title, layer.visible, () => ((layer.visible = !layer.visible), refresh()))),
    Object.keys(app.backgrounds).map(background),
    byId("about").content.cloneNode(true),
  ];
}

function jobsPanel(app) {
  const { jobs, crew } = app;
  const badge = (row, text) => {
    const ring = el("span", { className: "badge" }, el("b", {}, text));
    ring.style.color = jobs.theme.classes[jobs.theme.grade[row]].colour;
    return ring;
  };
  const choose = (name) => {
    app.setCrew(name);
    app.open("jobs", jobsPanel(app));
    app.fit(name === null ? app.data.view : jobs.bounds(app.crews.get(name)));
  };
  if (crew === null) {
    const item = ([name, rows]) =>
      el("button", { onclick: () => choose(name) }, badge(rows[0], String(rows.length)), el("b", {}, `Crew ${name}`));
    const list = el("div", { className: "list" }, [...app.crews].map(item));
    return [el("h2", {}, "Jobs"), el("p", {}, soft("Choose a crew to see its jobs in order.")), list];
  }
  const item = (row) => {
    const cell = (name) => formatted(name, jobs.get(name, row));
    const { what, when, change } = jobWords(jobs, row);
    const more = [cell("leave_open") && el("b", {}, "Leave open"), cell("note") && soft(cell("note")), change, fromYou(app, jobs.position(row))];
    const text = el("span", {}, el("b", {}, cell("id")), soft(`${what} · ${when}`), more);
    const onclick = () => app.select({ layer: jobs, row }, { fly: true });
    return el("button", { onclick }, badge(row, cell("order")), text, statusOf(app.marks.get({ asset: cell("asset"), id: cell("id") })));
  };
  const taken = app.data.taken.filter(([from]) => from === crew).map(([, id, work, to]) => `${id} (${work}, now crew ${to})`);
  return [
    el("h2", {}, `Crew ${crew}`),
    app.crews.size > 1 && el("div", { className: "row" }, action("All crews", "", () => choose(null))),
    liveWarning(true),
    taken.length > 0 && el("p", { className: "tag", id: "taken" }, `No longer yours: ${taken.join("; ")}.`),
    el("div", { className: "list", id: "jobs" }, app.crews.get(crew).map(item)),
  ];
}

function marksPanel(app) {
  app.marks.load();
  const marks = app.marks.all();
  if (!marks.length) return [el("h2", {}, "Marks"), el("p", {}, "None yet. Tap an asset to mark it damaged or repaired. For damage with no id, use Mark here, or press and hold the map.")];
  const refresh = () => {
    app.showMarks();
    app.open("marks", marksPanel(app));
  };
  const clear = () => {
    if (!confirm(`Delete all marks from this device? Not yet exported: ${app.marks.unsent()}.`)) return;
    app.marks.change((state) => Object.assign(state, { marks: {}, spots: {} }));
    refresh();
  };
  const about = (mark) => [mark.asset && capital(mark.asset), mark.repair_hours && `${mark.repair_hours} h`, markTime(mark)].filter(Boolean).join(" · ");
  const away = (mark) => fromYou(app, app.near(mark.latitude, mark.longitude));
  const item = (mark) => {
    const text = el("span", {}, el("b", {}, mark.id ?? "By position"), soft(about(mark)), soft(mark.note), away(mark));
    return el("button", { onclick: () => app.selectMark(mark) }, text, statusOf(mark));
  };
  const download = action("Export marks", "solid", () => (app.marks.download(), refresh()));
  return [
    el("h2", {}, "Marks"),
    soft(`Not yet exported: ${app.marks.unsent()} of ${marks.length}. Send the file to whoever plans the work.`),
    !app.marks.kept && el("p", { className: "notice" }, "This browser will not keep marks. Export them before you close the page."),
    el("div", { className: "row" }, download, action("Delete all", "damaged", clear)),
    el("div", { className: "list" }, marks.map(item)),
  ];
}
