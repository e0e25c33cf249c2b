// The planner's own files: what was read from each, and the choices of how to read it.
import { byId, canvasPane, counted, element, fromTemplate, lines, onFile, post, reporting, shapeLayer, showError, showNotes } from "./common.js";

const ALWAYS_OFFERED = ["address", "number", "street", "homes"];
const SHARED = ["crs", "encoding", "where"];
const STYLES = {
  addresses: { color: "#1c2530", radius: 2, weight: 0, fillOpacity: 0.8 },
  streets: { color: "#586574", weight: 2 },
  poles: { color: "#7a4b12", radius: 2.5, weight: 1.5, fillColor: "#fff", fillOpacity: 1 },
  lots: { color: "#7d9a6a", weight: 0.8, fill: false },
  existing: { color: "#8e44ad", weight: 3, dashArray: "6 5" },
  buildings: { color: "#9a9185", weight: 0.8, fillOpacity: 0.3 },
  avoid: { color: "#c0392b", weight: 1.5, fillOpacity: 0.2 },
};

const choice = (columns, chosen = "") =>
  Object.assign(element("select", { className: "wide" }, new Option("none", ""), ...columns.map((name) => new Option(name, name))), { value: chosen });

export class Files {
  /** Settles when every upload so far has been read. */
  settled = Promise.resolve();
  #entries = new Map(); // by kind: the file, its box in the panel, and its shapes on the map
  #columns = {};
  #costField = "";

  /** `onExtent(area, name, isAsked)` offers the box round an address list, and `onKnobs` a catalogue's values. */
  constructor(map, setup, { send, onChange, onExtent, onKnobs }) {
    Object.assign(this, { map, setup, send, onChange, onExtent, onKnobs, canvas: canvasPane(map, "files", 390) });
    for (const [kind, title] of Object.entries(setup.kinds)) {
      const input = element("input", { type: "file", id: `file-${kind}`, hidden: true });
      onFile(input, (file) => this.upload(kind, file));
      byId("kinds").append(element("button", { type: "button", onclick: () => input.click() }, title), input);
    }
    for (const name of SHARED) byId(`data-${name}`).onchange = () => this.#change(...this.#entries.keys());
  }

  /** The part of an order that says which files to read, and how. */
  get data() {
    return {
      files: Object.fromEntries([...this.#entries].map(([kind, { file }]) => [kind, file])),
      columns: this.#columns,
      street_cost_field: this.#costField,
      crs: byId("data-crs").value.trim(),
      encoding: byId("data-encoding").value.trim(),
      where: lines(byId("data-where").value),
    };
  }

  /** Take the files of an earlier order. */
  restore({ files = {}, columns = {}, street_cost_field = "", crs = "", encoding = "", where = [] }) {
    for (const kind of this.#entries.keys()) this.#remove(kind);
    for (const [kind, file] of Object.entries(files)) this.#add(kind, file);
    [this.#columns, this.#costField] = [columns, street_cost_field];
    [byId("data-crs").value, byId("data-encoding").value, byId("data-where").value] = [crs, encoding, where.join("\n")];
    return this.#inTurn(() => this.#read(Object.keys(files)));
  }

  upload(kind, file) {
    showError(null);
    this.#inTurn(async () => {
      const kept = await this.send("files", file);
      this.#remove(kind);
      const { box } = this.#add(kind, kept);
      box.querySelector("details").open = kind === "addresses";
      this.onChange();
      await this.#read([kind]);
      box.scrollIntoView({ block: "nearest" });
    });
  }

  #inTurn(action) {
    return (this.settled = this.settled.then(reporting(action)));
  }

  #change(...kinds) {
    this.onChange();
    this.#inTurn(() => this.#read(kinds));
  }

  #add(kind, file) {
    const entry = { file, box: fromTemplate("data-file"), shapes: L.layerGroup().addTo(this.map), roles: new Set(ALWAYS_OFFERED) };
    const part = (selector) => entry.box.querySelector(selector);
    entry.box.id = `data-${kind}`;
    part("b").textContent = this.setup.kinds[kind];
    part(".name").textContent = part(".name").title = file.name;
    part("details").hidden = kind === "catalog";
    part(".layer").value = file.layer ?? "";
    part(".layer").onchange = ({ target }) => {
      file.layer = target.value.trim();
      this.#change(kind);
    };
    part(".remove").onclick = () => {
      this.#remove(kind);
      this.onChange();
    };
    byId("files").append(entry.box);
    byId("reading").hidden = false;
    this.#entries.set(kind, entry);
    return entry;
  }

  #remove(kind) {
    const entry = this.#entries.get(kind);
    if (!entry) return;
    entry.box.remove();
    entry.shapes.remove();
    this.#entries.delete(kind);
    if (kind === "addresses") this.#columns = {};
    if (kind === "streets") this.#costField = "";
    if (kind === "catalog") this.onKnobs(this.setup.knobs);
    if (this.#entries.size) return;
    byId("reading").hidden = true;
    for (const name of SHARED) byId(`data-${name}`).value = "";
  }

  async #read(kinds) {
    const asked = [...this.#entries].filter(([kind]) => kinds.includes(kind));
    if (!asked.length) return;
    const previews = await post("preview", { ...this.data, files: Object.fromEntries(asked.map(([kind, { file }]) => [kind, file])) });
    for (const [kind, entry] of asked) if (this.#entries.get(kind) === entry) this.#show(kind, entry, previews[kind]);
  }

  #show(kind, entry, preview) {
    const { error, count, columns, shapes = [], extent, knobs } = preview;
    const part = (selector) => entry.box.querySelector(selector);
    part("output").value = count === undefined ? "" : counted(count, kind === "addresses" ? "row" : "feature");
    part(".fault").textContent = error ?? "";
    part("details").open ||= Boolean(error);
    part(".choices").replaceChildren(...(columns ? this.#choices(kind, entry, preview) : []));
    showNotes(part(".notes"), preview);
    part(".notes").open = preview.warnings.length > 0;
    entry.shapes.clearLayers();
    for (const shape of shapes) shapeLayer(shape, { ...this.canvas, ...STYLES[kind] }).addTo(entry.shapes);
    const name = entry.file.name.replace(/\.\w+$/, "");
    part(".extent").hidden = !extent;
    part(".extent").onclick = () => this.onExtent(extent, name, true);
    if (extent) this.onExtent(extent, name, false);
    if (knobs) this.onKnobs(knobs);
  }

  #choices(kind, entry, { columns, roles }) {
    if (kind === "addresses") return this.#roleChoices(entry, columns, roles);
    const fields = element("p", { className: "aside" }, `Fields: ${columns.join(", ") || "none"}`);
    if (kind !== "streets") return [fields];
    const select = choice(columns, this.#costField);
    select.onchange = () => {
      this.#costField = select.value;
      this.#change(kind);
    };
    return [element("label", {}, "Method or price per metre", select), fields];
  }

  #roleChoices(entry, columns, roles) {
    const all = Object.keys(this.setup.roles);
    const title = (role) => this.setup.roles[role] || role[0].toUpperCase() + role.slice(1).replaceAll("_", " ");
    for (const role of Object.keys(roles)) entry.roles.add(role);
    const rows = all.filter((role) => entry.roles.has(role)).map((role) => {
      const select = choice(columns, roles[role]);
      select.classList.toggle("changed", role in this.#columns);
      select.onchange = () => this.#name(role, select.value);
      return element("label", {}, element("span", {}, title(role)), select);
    });
    const others = all.filter((role) => !entry.roles.has(role)).map((role) => new Option(title(role), role));
    const more = element("select", { className: "more", ariaLabel: "Use a column for" }, new Option("Use a column for…", ""), ...others);
    more.onchange = () => {
      for (const role of this.setup.locators.find((group) => group.includes(more.value)) ?? [more.value]) entry.roles.add(role);
      entry.box.querySelector(".choices").replaceChildren(...this.#roleChoices(entry, columns, roles));
    };
    return [...rows, more];
  }

  /** Give a role a column, or none. Rows are placed in only one way, so a new way replaces the old. */
  #name(role, column) {
    const { locators } = this.setup;
    const rivals = column && locators.flat().includes(role) ? locators.filter((group) => !group.includes(role)).flat() : [];
    const kept = Object.entries(this.#columns).filter(([other]) => !rivals.includes(other));
    this.#columns = { ...Object.fromEntries(kept), [role]: column };
    this.#change("addresses");
  }
}
