// A crew's marks: kept by the browser, and exported as the CSV that restore/read/damage.py reads.

const COLUMNS = ["id", "asset", "status", "repair_hours", "note", "marked_at", "marked_by", "longitude", "latitude", "accuracy_m"];
const STORAGE_FORMAT = 1;

// Marks of a position are stored apart, where the maps of earlier releases, which share this storage, leave them alone.
const slot = (mark) => (mark.id ? ["marks", `${mark.asset}:${mark.id}`] : ["spots", `${mark.latitude},${mark.longitude}`]);

class Marks {
  constructor(place, format) {
    this.format = format;
    this.key = `gridres-marks-${STORAGE_FORMAT}:${place}`;
    this.state = { marks: {}, spots: {}, crew: null, exported: "" };
    this.kept = true;
    this.load();
  }

  /** Read afresh before each change, as another tab may have made marks since. */
  load() {
    try {
      if (this.kept) Object.assign(this.state, JSON.parse(localStorage.getItem(this.key)));
    } catch {
      this.kept = false;
    }
  }

  change(edit) {
    this.load();
    edit(this.state);
    try {
      localStorage.setItem(this.key, JSON.stringify(this.state));
    } catch {
      this.kept = false;
    }
  }

  get(target) {
    const [kind, key] = slot(target);
    return this.state[kind][key];
  }

  /** Newest first. */
  all() {
    return [this.state.marks, this.state.spots].flatMap(Object.values).sort((a, b) => b.marked_at.localeCompare(a.marked_at));
  }

  set(mark) {
    const stamp = { marked_at: new Date().toISOString(), marked_by: this.state.crew };
    const [kind, key] = slot(mark);
    this.change((state) => (state[kind][key] = { ...mark, ...stamp }));
  }

  remove(target) {
    const [kind, key] = slot(target);
    this.change((state) => delete state[kind][key]);
  }

  unsent() {
    return this.all().filter((mark) => mark.marked_at > this.state.exported).length;
  }

  csv() {
    // An apostrophe keeps a spreadsheet from running text as a formula; the reader takes it off again.
    const cell = (value) =>
      typeof value === "string" ? `"${value.replace(/^('*(?:\s*[=+@-]|[\t\r]))/, "'$1").replaceAll('"', '""')}"` : (value ?? "");
    const rows = this.all().map((mark) => [...COLUMNS.map((name) => cell(mark[name])), this.format]);
    return `\ufeff${[[...COLUMNS, "marks_format"], ...rows].map((row) => row.join(",")).join("\r\n")}\r\n`;
  }

  download() {
    this.load();
    const now = new Date().toISOString();
    const name = ["marks", this.state.crew, now.slice(0, 19)].filter(Boolean).join("-").replace(/[^\w-]+/g, "-");
    const href = URL.createObjectURL(new Blob([this.csv()], { type: "text/csv" }));
    el("a", { href, download: `${name}.csv` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
    this.change((state) => (state.exported = now));
  }
}

const localTime = (text) => new Date(text).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
const markTime = (mark) => localTime(mark.marked_at);
const statusOf = (mark) => mark && el("span", { className: `status ${mark.status}` }, mark.status);
