// The counted homes, building by building, and the planner's corrections to them.
import { byId, canvasPane, counted, element, fromTemplate, latLon, shapeLayer, showNotes, whole } from "./common.js";

const EMPTY = ["No homes", "#b9bec5"];
const CORRECTED = ["Corrected", "#8e2fb0"];
const UNMAPPED = ["Residential land with no building mapped", "#f0c419"];
const LABEL_ZOOM = 16.5;
const MOST_LABELS = 300;

export class Homes {
  #count = null;
  /** Each has `at` and `homes`, and its `building` while a count is shown. */
  #corrections = [];

  /** `sources` are the [title, colour, first words] of the ways that homes are counted. */
  constructor(map, sources, { isDrawing, onChange }) {
    Object.assign(this, { map, sources, isDrawing, onChange, canvas: canvasPane(map, "homes", 410, { interactive: true }) });
    [this.shapes, this.labels] = [L.layerGroup().addTo(map), L.layerGroup().addTo(map)];
    map.on("moveend", () => this.#label());
    byId("uncorrect").onclick = () => {
      const undone = this.#corrections.splice(0);
      for (const { building } of undone) if (building) this.#paint(building);
      this.#summarise();
    };
  }

  get isShown() {
    return Boolean(this.#count);
  }

  get corrections() {
    return this.#corrections.map(({ at, homes }) => ({ at, homes }));
  }

  set corrections(some) {
    this.#corrections = some;
    this.show(null);
  }

  /** Show the server's count for the present corrections, or with null put away one that is out of date. */
  show(count) {
    this.#count = count;
    this.map.closePopup();
    this.shapes.clearLayers();
    this.#corrections.forEach((each, index) => (each.building = count?.buildings[count.corrected[index]]));
    const land = { ...this.canvas, interactive: false, color: "#b8920a", fillColor: UNMAPPED[1], weight: 1, dashArray: "4 4", fillOpacity: 0.3 };
    for (const patch of count?.unmapped ?? []) shapeLayer(patch, land).addTo(this.shapes);
    for (const building of count?.buildings ?? []) this.#draw(building);
    showNotes(byId("count-notes"), count ?? {});
    this.#summarise();
  }

  /** Ask for the homes of a building that is not on the map. */
  addAt(point) {
    const at = latLon(point);
    const building = { shape: { type: "Point", coordinates: at.toReversed() }, at, homes: 0, address: "A building that is not mapped" };
    // After the click that asked for it, which would close it.
    setTimeout(() => this.#ask(building));
  }

  #draw(building) {
    building.layer = shapeLayer(building.shape, { ...this.canvas, radius: 4, weight: 1.5, fillOpacity: 0.75 }).addTo(this.shapes);
    building.layer.on("click", () => this.isDrawing() || this.#ask(building));
    this.#paint(building);
  }

  #correctionOf(building) {
    return this.#corrections.findLast((each) => each.building === building);
  }

  #homesIn(building) {
    return (this.#correctionOf(building) ?? building).homes;
  }

  #groupOf(building) {
    if (this.#correctionOf(building)) return CORRECTED;
    if (!building.homes) return EMPTY;
    return this.sources.find(([, , words]) => words.some((word) => building.source.startsWith(word))) ?? this.sources[0];
  }

  #paint(building) {
    building.layer.setStyle({ color: this.#groupOf(building)[1] });
  }

  #ask(building) {
    const form = fromTemplate("correction");
    const source = building.source?.replaceAll("_", " ");
    form.querySelector("b").textContent = building.address || "No address";
    form.querySelector("p").textContent = building.homes ? `Counted as ${counted(building.homes, "home")} (${source})` : "Counted as no home";
    form.elements.homes.value = building.layer ? this.#homesIn(building) : 1;
    form.onsubmit = (event) => {
      event.preventDefault();
      this.#correct(building, form.elements.homes.valueAsNumber);
      this.map.closePopup();
    };
    L.popup({ minWidth: 230 }).setLatLng(building.at).setContent(form).openOn(this.map);
    form.elements.homes.select();
  }

  #correct(building, homes) {
    this.#corrections = this.#corrections.filter((each) => each.building !== building);
    if (homes !== building.homes) this.#corrections.push({ at: building.at, homes, building });
    if (building.layer) this.#paint(building);
    else if (homes) {
      this.#count.buildings.push(building);
      this.#draw(building);
    }
    this.#summarise();
  }

  #summarise() {
    const count = this.#count;
    byId("counted").hidden = !count;
    byId("add-homes").disabled = !count;
    byId("corrected").hidden = !this.#corrections.length;
    byId("corrected").firstElementChild.textContent = `${counted(this.#corrections.length, "count")} corrected`;
    byId("homes-state").value = count ? this.#total() : "not counted yet";
    const groups = new Set(count?.buildings.map((building) => this.#groupOf(building)));
    if (count?.unmapped.length) groups.add(UNMAPPED);
    const key = ([title, colour]) => element("li", {}, element("i", { style: `background: ${colour}` }), title);
    byId("legend").replaceChildren(...[...this.sources, EMPTY, CORRECTED, UNMAPPED].filter((group) => groups.has(group)).map(key));
    this.#label();
    this.onChange();
  }

  #total() {
    const { total, low, high } = this.#count.homes;
    const changed = new Set(this.#corrections.map(({ building }) => building).filter(Boolean));
    const more = [...changed].reduce((sum, building) => sum + this.#homesIn(building) - building.homes, 0);
    const range = low < high ? ` (likely ${whole(Math.max(0, low + more))} to ${whole(high + more)})` : "";
    return counted(total + more, "home") + range;
  }

  /** Write the number on each building in view that is not a plain house. */
  #label() {
    this.labels.clearLayers();
    if (!this.#count || this.map.getZoom() < LABEL_ZOOM) return;
    const view = this.map.getBounds();
    const notable = this.#count.buildings.filter((each) => view.contains(each.at) && (each.homes > 1 || this.#correctionOf(each)));
    for (const building of notable.slice(0, MOST_LABELS)) {
      const icon = L.divIcon({ html: element("span", {}, whole(this.#homesIn(building))), className: "homes-label", iconSize: [0, 0] });
      L.marker(building.at, { icon, interactive: false, keyboard: false, pmIgnore: true }).addTo(this.labels);
    }
  }
}
