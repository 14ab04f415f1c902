// The form that marks an asset, or a position that has no id.

const WHAT = { "": "Not sure what it is", support: "Pole or tower", span: "Wire or cable", substation: "Transformer or substation" };

/** Hours from "2.5", "2,5" or "2:30"; null if empty, and NaN for anything else, such as the doubtful "1,500". */
function parseHours(typed) {
  const text = typed.trim().replace(/\s*h$/i, "");
  const clock = /^(\d{1,3}):([0-5]\d)$/.exec(text);
  if (clock) return +(+clock[1] + clock[2] / 60).toFixed(2);
  if (/^(\d{1,4}([.,]\d*)?|[.,]\d+)$/.test(text) && !/^[1-9]\d{0,2}[.,]\d{3}$/.test(text)) return +text.replace(",", ".");
  return typed.trim() ? NaN : null;
}

const rounded = (position) => ({ longitude: +position.wrap().lng.toFixed(6), latitude: +position.wrap().lat.toFixed(6) });

/** A finger held still, or a right click. Not every browser turns the first into the second. */
function onLongPress(map, pressed) {
  let [timer, start, held] = [];
  const box = map.getContainer();
  const fire = (latlng) => {
    clearTimeout(timer);
    if (!held) pressed(latlng);
    held = Boolean(start);
  };
  map.on("contextmenu", ({ latlng }) => fire(latlng));
  box.addEventListener("touchstart", ({ touches, target }) => {
    clearTimeout(timer);
    [start, held] = [touches[0], false];
    const latlng = map.mouseEventToLatLng(start);
    if (touches.length === 1 && !target.closest(".leaflet-control")) timer = setTimeout(() => fire(latlng), 600);
  }, { passive: true });
  box.addEventListener("touchmove", ({ touches: [now] }) => {
    if (start && Math.hypot(now.clientX - start.clientX, now.clientY - start.clientY) > 10) clearTimeout(timer);
  }, { passive: true });
  const end = (event) => {
    clearTimeout(timer);
    if (held && event.cancelable) event.preventDefault(); // Lifting the finger is no tap on the card that has opened.
    [start, held] = [];
  };
  for (const type of ["touchend", "touchcancel"]) box.addEventListener(type, end);
}

/** `target` has the place, and the `asset` and `id` if there are any. */
function markForm(app, target, again) {
  const mark = app.marks.get(target);
  const note = el("input", { id: "note", placeholder: "Note", ariaLabel: "Note", value: mark?.note ?? "", maxLength: 500 });
  // Not of type "number", which drops a decimal comma without a word.
  const hours = el("input", { id: "hours", className: "narrow", placeholder: "Hours", ariaLabel: "Hours of repair" });
  Object.assign(hours, { inputMode: "decimal", autocomplete: "off", value: mark?.repair_hours ?? "" });
  hours.oninput = () => hours.setCustomValidity(Number.isNaN(parseHours(hours.value)) ? "Type hours such as 2.5 or 2,5." : "");
  const options = Object.entries(WHAT).map(([value, text]) => el("option", { value, selected: value === mark?.asset }, text));
  const what = !target.id && el("select", { id: "what", ariaLabel: "What is damaged" }, options);
  const typed = () => ({ note: note.value.trim(), repair_hours: parseHours(hours.value), ...(what && { asset: what.value }) });
  const done = () => {
    app.showMarks();
    again();
    if (!app.marks.kept) app.toast("This browser will not keep marks. Export them before you close the page.");
  };
  const save = (status) => () => hours.reportValidity() && (app.marks.set({ ...target, status, ...typed() }), done());
  // What is typed after the mark was made is kept too. The card stays as it is, so that a tap on a button still lands.
  for (const field of [note, hours, what].filter(Boolean)) {
    field.onchange = () => mark && hours.reportValidity() && app.marks.set({ ...mark, ...typed() });
  }
  const button = (status) => action(capital(status), `${status} ${mark?.status === status ? "solid" : ""}`, save(status));
  const remove = action("Remove mark", "", () => (app.marks.remove(target), done()));
  const stated = mark && [mark.repair_hours !== null && `${mark.repair_hours} h`, markTime(mark)].filter(Boolean).join(" · ");
  return [
    what && el("div", { className: "row" }, what),
    el("div", { className: "row" }, note, hours),
    el("div", { className: "row" }, button("damaged"), (target.id || mark) && button("repaired")),
    mark && el("div", { className: "row" }, el("p", {}, "Marked ", statusOf(mark), el("br"), soft(stated)), remove),
  ];
}

/** The card of a position: `spot` has its longitude and latitude, and `accuracy_m` if it is from GPS. */
function spotCard(app, spot) {
  const position = app.near(spot.latitude, spot.longitude);
  const vague = spot.accuracy_m > 50 && "Your position is rough. Wait for a better one, or press and hold the spot on the map.";
  return [
    el("h2", {}, "Damage here"),
    soft(`${spot.accuracy_m ? `By GPS, to within ${spot.accuracy_m} m. ` : ""}The office puts it on the nearest asset.`),
    vague && el("p", { className: "notice" }, vague),
    liveWarning(false),
    markForm(app, spot, () => app.open("card", spotCard(app, spot))),
    facts(app, [], position),
  ];
}
