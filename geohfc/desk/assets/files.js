// The planner's own files: what was read from each, and the choices of how to read it.
import { byId, canvasPane, choice, counted, element, fromTemplate, layerChoice, onFile, post, reporting, shapeLayer, showError, showNotes } from "./common.js";
import { formOf, onChange, whenChanged } from "./draft.js";
import { JOBS } from "./jobs.js";
import { bare, dataOf } from "./orders.js";

const ALWAYS_OFFERED = ["address", "number", "street", "homes"];
const STYLES = {
  addresses: { color: "#1c2530", radius: 2, weight: 0, fillOpacity: 0.8 },
  streets: { color: "#586574", weight: 2 },
  poles: { color: "#7a4b12", radius: 2.5, weight: 1.5, fillColor: "#fff", fillOpacity: 1 },
  lots: { color: "#7d9a6a", weight: 0.8, fill: false },
  existing: { color: "#8e44ad", weight: 3, dashArray: "6 5" },
  buildings: { color: "#9a9185", weight: 0.8, fillOpacity: 0.3 },
  avoid: { color: "#c0392b", weight: 1.5, fillOpacity: 0.2 },
};
/** The choices that go with a kind of file, as they are before any is made. */
const UNCHOSEN = { addresses: { columns: {} }, streets: { street_cost_field: "" }, plant: { mapping: null }, mapping: { mapping: null } };
const MOST_REMEMBERED = 30;

const nameOf = ({ kind, id, layer }) => `${kind} ${id} ${layer}`;

export class Files {
  /** Settles when every upload so far has been read. */
  settled = Promise.resolve();
  #previews = new Map(); // by request
  #boxes = new Map(); // by file: its box in the panel, its shapes on the map, and what they show

  /** `areaOf(extent, name)` gives the changes that make the box round an address list the area. */
  constructor(map, setup, { send, areaOf }) {
    Object.assign(this, { map, setup, send, areaOf, canvas: canvasPane(map, "files", 390) });
    for (const [kind, title] of Object.entries(setup.kinds)) {
      const input = element("input", { type: "file", id: `file-${kind}`, hidden: true });
      onFile(input, (file) => this.upload(kind, file));
      byId("kinds").append(element("button", { type: "button", id: `add-${kind}`, onclick: () => input.click() }, title), input);
    }
    for (const button of document.querySelectorAll("[data-upload]")) button.onclick = () => byId(`file-${button.dataset.upload}`).click();
    const kinds = whenChanged((job) => this.#offer(JOBS[job].kinds));
    onChange(() => {
      kinds(formOf().job);
      this.#render(formOf());
    });
  }

  /** Read a file before it takes the place of another. Layers of one kind add up. */
  upload(kind, chosen) {
    const place = formOf();
    showError(null);
    byId("refused").hidden = true;
    this.settled = this.settled.then(reporting(async () => {
      const file = { kind, ...(await this.send("files", chosen)), layer: "" };
      const isAdded = this.setup.layer_kinds.includes(kind);
      const isRival = (other) => other.kind === kind && (!isAdded || nameOf(other) === nameOf(file));
      const changes = () => ({ files: [...place.values().files.filter((other) => !isRival(other)), file], ...(!isAdded && this.#unchosen(place, kind)) });
      const { error, extent, columns, layers } = await this.preview({ ...place, values: () => ({ ...place.values(), ...changes() }) }, file);
      const area = place.job === "design" && extent && !place.values().area && this.areaOf(extent, file.name);
      const take = () => place.edit(`the upload of ${file.name}`, { ...changes(), ...area });
      const rival = place.values().files.find(isRival);
      if (!error || !rival) return take();
      this.#refuse(`${error}\n${rival.name} is still in use.`, (columns || layers?.length > 1) && take);
    }));
  }

  /** What the server reads of one of a form's files. */
  preview(place, file) {
    const { files, columns, crs, encoding, where, catalog_of } = dataOf(place, file.kind === "prices" ? ["catalog"] : []);
    const reading = file.kind in STYLES ? { crs, where, ...(file.kind === "addresses" && { columns, encoding }) } : { catalog_of };
    const data = { files: { ...files, [file.kind]: bare(file) }, ...reading };
    const key = JSON.stringify(data);
    if (!this.#previews.has(key)) {
      if (this.#previews.size > MOST_REMEMBERED) this.#previews.delete(this.#previews.keys().next().value);
      this.#previews.set(key, post("preview", data).then((all) => all[file.kind], ({ message }) => ({ error: message })));
    }
    return this.#previews.get(key);
  }

  #unchosen(place, kind) {
    return Object.fromEntries(Object.entries(UNCHOSEN[kind] ?? {}).filter(([field]) => field in place.values()));
  }

  #offer(kinds) {
    for (const kind of Object.keys(this.setup.kinds)) {
      byId(`add-${kind}`).hidden = !kinds.includes(kind);
      byId(`add-${kind}`).style.order = kinds.indexOf(kind);
    }
    byId("refused").hidden = true;
  }

  #refuse(text, take) {
    const [words, button] = byId("refused").children;
    words.textContent = text;
    button.hidden = !take;
    button.onclick = () => {
      byId("refused").hidden = true;
      take();
    };
    byId("refused").hidden = false;
    byId("refused").scrollIntoView({ block: "nearest" });
  }

  #render(place) {
    const { files, street_cost_field } = place.values();
    const wanted = new Map(files.map((file) => [`${place.key} ${nameOf(file)}`, file]));
    for (const [key, { box, shapes }] of this.#boxes) {
      if (wanted.has(key)) continue;
      box.remove();
      shapes.remove();
      this.#boxes.delete(key);
    }
    for (const [key, file] of wanted) {
      if (!this.#boxes.has(key)) this.#boxes.set(key, this.#add(place, file));
      const [entry, preview] = [this.#boxes.get(key), this.preview(place, file)];
      if (entry.preview === preview && entry.costField === street_cost_field) continue;
      Object.assign(entry, { preview, costField: street_cost_field });
      preview.then((read) => entry.preview === preview && this.#show(entry, read));
    }
    byId("reading").style.display = files.some(({ kind }) => kind in STYLES) ? "" : "none";
  }

  #add(place, file) {
    const box = fromTemplate("data-file");
    box.classList.add(`data-${file.kind}`);
    box.querySelector("b").textContent = this.setup.kinds[file.kind];
    Object.assign(box.querySelector(".name"), { textContent: file.name, title: file.name });
    box.querySelector("details").open = (file.kind === "addresses" && place.job !== "import") || Boolean(file.layer);
    box.querySelector(".remove").onclick = () => {
      const files = place.values().files.filter((other) => nameOf(other) !== nameOf(file));
      const isLast = files.every(({ kind }) => kind !== file.kind);
      place.edit(`the removal of ${file.name}`, { files, ...(isLast && this.#unchosen(place, file.kind)) });
    };
    byId("files").append(box);
    return { place, file, box, shapes: L.layerGroup().addTo(this.map), roles: new Set(ALWAYS_OFFERED) };
  }

  #show(entry, preview) {
    const { error, count, shapes = [], warnings = [] } = preview;
    const { box, file: { kind } } = entry;
    const [details, notes] = box.querySelectorAll("details");
    box.querySelector("output").value = count === undefined ? "" : counted(count, kind === "addresses" ? "row" : "feature");
    box.querySelector(".fault").textContent = error ?? "";
    details.hidden = !(kind in STYLES);
    details.open ||= Boolean(error);
    if (kind in STYLES) box.querySelector(".choices").replaceChildren(...this.#choices(entry, preview));
    showNotes(notes, preview);
    notes.open = warnings.length > 0;
    entry.shapes.clearLayers();
    for (const shape of shapes) shapeLayer(shape, { ...this.canvas, ...STYLES[kind] }).addTo(entry.shapes);
  }

  #choices(entry, preview) {
    const { place, file } = entry;
    const { columns, layers, extent } = preview;
    const parts = [layerChoice(layers, file.layer, (layer) => {
      const files = place.values().files.map((other) => (nameOf(other) === nameOf(file) ? { ...file, layer } : other));
      place.edit("the choice of a layer", { files });
    })];
    if (columns && file.kind === "addresses" && place.job !== "import") parts.push(...this.#roleChoices(entry, preview));
    else if (columns) parts.push(element("p", { className: "aside" }, `Fields: ${columns.join(", ") || "none"}`));
    if (columns && file.kind === "streets") {
      const take = (street_cost_field) => place.edit("the choice of a field", { street_cost_field });
      parts.push(choice("Method or price per metre", columns, place.values().street_cost_field, take));
    }
    if (extent && place.job === "design") {
      const onclick = () => place.edit("the new area", this.areaOf(extent, file.name));
      parts.push(element("button", { type: "button", className: "link", onclick }, "Use its extent as the area"));
    }
    return parts;
  }

  #roleChoices(entry, preview) {
    const { roles: titles, locators } = this.setup;
    for (const role of Object.keys(preview.roles)) entry.roles.add(role);
    const rows = Object.keys(titles).filter((role) => entry.roles.has(role)).map((role) => {
      const row = choice(titles[role], preview.columns, preview.roles[role], (column) => this.#name(entry.place, role, column));
      row.lastElementChild.classList.toggle("changed", role in entry.place.values().columns);
      return row;
    });
    const others = Object.entries(titles).filter(([role]) => !entry.roles.has(role));
    const more = choice("Use a column for", others, "", (chosen) => {
      for (const role of locators.find((group) => group.includes(chosen)) ?? [chosen]) entry.roles.add(role);
      entry.box.querySelector(".choices").replaceChildren(...this.#choices(entry, preview));
    }, "something else…");
    return [...rows, more];
  }

  /** Give a role a column, or none. Rows are placed in only one way, so a new way replaces the old. */
  #name(place, role, column) {
    const { locators } = this.setup;
    const rivals = column && locators.flat().includes(role) ? locators.filter((group) => !group.includes(role)).flat() : [];
    const kept = Object.entries(place.values().columns).filter(([other]) => !rivals.includes(other));
    place.edit("the choice of a column", { columns: { ...Object.fromEntries(kept), [role]: column } });
  }
}
