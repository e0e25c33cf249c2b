// The counted homes, building by building, and the planner's corrections. Only the server adds up.
import { byId, clickableCanvas, counted, element, fromTemplate, latLon, post, reporting, shapeLayer, showError, showNotes, whole } from "./common.js";
import { draft, formOf, onChange, refresh } from "./draft.js";
import { dataOf, orderOf } from "./orders.js";
import { inTurn, waitingFor } from "./progress.js";
import { resultWith } from "./results.js";

const EMPTY = ["No homes", "#b9bec5"];
const CORRECTED = ["Corrected", "#8e2fb0"];
const UNMAPPED = ["Residential land with no building mapped", "#f0c419"];
const GROUND = ["addresses", "streets", "lots", "buildings"];
const LABEL_ZOOM = 16.5;
const MOST_LABELS = 300;

const place = formOf("design");
const corrections = () => place.values().corrections.map(({ at, homes, address = "", counted = 0 }) => ({ at, homes, address, counted }));

/** All that decides which buildings there are. */
function groundNow() {
  const { catalog_of, street_cost_field, ...data } = dataOf(place, GROUND);
  return JSON.stringify([place.values().area, data]);
}

export class Homes {
  /** The server's latest reply, with the `ground` and the `corrections` that it was for. */
  #count = null;
  #shown = null;
  #tried = null;
  #isWanted = false;

  /** `sources` are the [title, colour, first words] of the ways that homes are counted. */
  constructor(map, sources, { isDrawing }) {
    Object.assign(this, { map, sources, isDrawing, canvas: clickableCanvas(map) });
    [this.shapes, this.labels] = [L.layerGroup().addTo(map), L.layerGroup().addTo(map)];
    map.on("moveend", () => this.#label());
    byId("uncorrect").onclick = () => place.edit("the clearing of corrections", { corrections: [] });
    onChange(() => this.#render());
  }

  get isShown() {
    return Boolean(this.#shown);
  }

  async count() {
    await inTurn(() => waitingFor("Counting homes", (signal) => this.#ask(signal)));
    place.put({ is_counted: true });
  }

  /** Bring back the count of a form that had one, once that form is in view. */
  resume() {
    const { is_counted, corrections: some } = place.values();
    [this.#isWanted, this.#tried] = [is_counted || some.length > 0, null];
  }

  /** Ask for the homes of a building that is not on the map, unless one is there. */
  addAt(point) {
    const [at, pixel] = [latLon(point), this.map.latLngToLayerPoint(point)];
    const mapped = this.#shown?.buildings.find(({ layer }) => layer._containsPoint(pixel));
    // After the click that asked for it, which would close it.
    setTimeout(() => this.#offer(mapped ?? { at, homes: 0, address: "" }));
  }

  async #ask(signal) {
    const asked = { ground: groundNow(), corrections: corrections() };
    this.#count = { ...(await post("count", orderOf(place), signal)), ...asked };
    this.#isWanted = false;
    refresh();
  }

  #render() {
    const [ground, wanted] = [groundNow(), JSON.stringify(corrections())];
    const count = draft.job === "design" && this.#count?.ground === ground ? this.#count : null;
    const isFresh = count && JSON.stringify(count.corrections) === wanted;
    const isInView = draft.job === "design" && !resultWith(draft.shown) && place.values().area;
    if (isInView && !isFresh && (count || this.#isWanted) && this.#tried !== ground + wanted) this.#recount(ground + wanted);
    if (count !== this.#shown) this.#draw(count);
    const { total, low, high } = count?.designed ?? {};
    const figure = isFresh && counted(total, "home") + (low < high ? ` (likely ${whole(low)} to ${whole(high)})` : "");
    byId("homes-state").value = figure || (this.isRecounting ? "counting…" : "not counted yet");
    byId("add-homes").disabled = !count;
    byId("corrected").hidden = !corrections().length;
    byId("corrected").firstElementChild.textContent = `${counted(corrections().length, "count")} corrected`;
  }

  async #recount(attempt) {
    [this.#tried, this.isRecounting, this.#isWanted] = [attempt, true, false];
    await reporting(() => inTurn(() => this.#ask(), { isQuiet: true }).then(() => (this.#tried = null)))();
    this.isRecounting = false;
    refresh();
  }

  #draw(count) {
    if (count?.ground !== this.#shown?.ground) this.map.closePopup();
    this.#shown = count;
    this.shapes.clearLayers();
    const { buildings = [], unmapped = [], corrected = [] } = count ?? {};
    corrected.forEach((index, order) => index !== null && (buildings[index].correction = count.corrections[order]));
    const land = { ...this.canvas, interactive: false, color: "#b8920a", fillColor: UNMAPPED[1], weight: 1, dashArray: "4 4", fillOpacity: 0.3 };
    for (const patch of unmapped) shapeLayer(patch, land).addTo(this.shapes);
    for (const building of buildings) {
      building.layer = shapeLayer(building.shape, { ...this.canvas, color: this.#groupOf(building)[1], radius: 4, weight: 1.5, fillOpacity: 0.75 });
      building.layer.on("click", () => this.isDrawing() || this.#offer(building)).addTo(this.shapes);
    }
    const groups = new Set([...buildings.map((building) => this.#groupOf(building)), unmapped.length && UNMAPPED]);
    const key = ([title, colour]) => element("li", {}, element("i", { style: `background: ${colour}` }), title);
    byId("legend").replaceChildren(...[...this.sources, EMPTY, CORRECTED, UNMAPPED].filter((group) => groups.has(group)).map(key));
    byId("counted").hidden = !count;
    showNotes(byId("count-notes"), count ?? {});
    byId("count-notes").open = corrected.includes(null);
    this.#label();
  }

  #groupOf(building) {
    if (building.correction) return CORRECTED;
    if (!building.homes) return EMPTY;
    return this.sources.find(([, , words]) => words.some((word) => building.source.startsWith(word))) ?? this.sources[0];
  }

  #offer(building) {
    const popup = fromTemplate("correction");
    const source = building.source?.replaceAll("_", " ");
    popup.querySelector("b").textContent = building.address || (building.layer ? "No address" : "A building that is not mapped");
    popup.querySelector("p").textContent = building.homes ? `Counted as ${counted(building.homes, "home")} (${source})` : "Counted as no home";
    popup.elements.homes.value = building.layer ? (building.correction ?? building).homes : 1;
    popup.onsubmit = (event) => {
      event.preventDefault();
      this.map.closePopup();
      this.#correct(building, popup.elements.homes.valueAsNumber);
    };
    L.popup({ minWidth: 230 }).setLatLng(building.at).setContent(popup).openOn(this.map);
    popup.elements.homes.select();
  }

  #correct({ at, address, homes: before, correction }, homes) {
    const replaced = [at, correction?.at].map(String);
    const others = corrections().filter((other) => !replaced.includes(String(other.at)));
    showError(null);
    place.edit("the correction", { corrections: homes === before ? others : [...others, { at, homes, address, counted: before }] });
  }

  /** Write the number on each building in view that is not a plain house. */
  #label() {
    this.labels.clearLayers();
    if (!this.#shown || this.map.getZoom() < LABEL_ZOOM) return;
    const view = this.map.getBounds();
    const notable = this.#shown.buildings.filter(({ at, homes, correction }) => view.contains(at) && (homes > 1 || correction));
    for (const building of notable.slice(0, MOST_LABELS)) {
      const icon = L.divIcon({ html: element("span", {}, whole((building.correction ?? building).homes)), className: "homes-label", iconSize: [0, 0] });
      L.marker(building.at, { icon, interactive: false, keyboard: false, pmIgnore: true }).addTo(this.labels);
    }
  }
}
