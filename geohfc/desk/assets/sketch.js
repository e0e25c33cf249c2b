// The area, the ground to avoid, the headend and the clicked houses, as the planner draws them on the map.
import { byId, counted, latLon, showError } from "./common.js";
import { draft, edit, form, onChange, refresh, whenChanged } from "./draft.js";
import { JOBS } from "./jobs.js";

const AREA_STYLE = { color: "#0068a3", weight: 2.5, fillOpacity: 0.08 };
const AVOID_STYLE = { color: "#c0392b", weight: 2, dashArray: "6 4", fillOpacity: 0.2 };
const SHAPE_TOOLS = { Polygon: "Polygon", Rectangle: "Rectangle", Avoid: "Polygon" };
const REPEATING = ["House", "Street"];
const MOST_HANDLES = 200;
const EARTH_KM = 6371;
const RADIANS = Math.PI / 180;

const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);

/** The area that a closed ring of [lon, lat] encloses on a sphere. */
function ringKm2(ring) {
  const sine = ([, lat]) => Math.sin(lat * RADIANS);
  const strips = ring.slice(1).map((to, index) => (to[0] - ring[index][0]) * (sine(to) + sine(ring[index])));
  return (Math.abs(sum(strips)) * RADIANS * EARTH_KM ** 2) / 2;
}

/** The world repeats sideways, and a polygon may have been drawn on any copy of it. */
function geometryOf(layer) {
  const shift = 360 * Math.round(layer.getBounds().getCenter().lng / 360);
  const moved = (part) => (Array.isArray(part[0]) ? part.map(moved) : [part[0] - shift, part[1]]);
  const { type, coordinates } = layer.toGeoJSON(false).geometry;
  return { type, coordinates: moved(coordinates) };
}

function squareKm({ type, coordinates }) {
  const polygons = type === "Polygon" ? [coordinates] : coordinates;
  return sum(polygons.map(([outline, ...holes]) => ringKm2(outline) - sum(holes.map(ringKm2))));
}

const without = (list, index) => list.filter((_, other) => other !== index);
const toolButtons = document.querySelectorAll("[data-tool]");

export class Sketch {
  /** While one is being drawn: one of the SHAPE_TOOLS, or a point for `onPoint`. */
  tool = null;
  #area = null;
  #drawn = "null";

  constructor(map, { onDrawn, onPoint }) {
    Object.assign(this, { map, marks: L.layerGroup().addTo(map) });
    map.pm.setGlobalOptions({ snappable: false, tooltips: false, finishOn: "dblclick" });
    map.doubleClickZoom.disable();
    map.on("pm:create", ({ layer }) => {
      const [tool, geometry] = [this.tool, geometryOf(layer)];
      layer.remove();
      // The click that closes a shape is not also one on whatever lies under it.
      setTimeout(() => this.use(null));
      if (tool === "Avoid") edit("the area to avoid", { avoid: [...form().avoid, geometry] });
      else onDrawn(geometry);
    });
    map.on("click", ({ latlng }) => {
      const { tool } = this;
      if (!tool || tool in SHAPE_TOOLS) return;
      if (!REPEATING.includes(tool)) this.use(null);
      showError(null);
      onPoint(tool, latlng);
    });
    for (const button of toolButtons) button.onclick = () => this.use(this.tool === button.dataset.tool ? null : button.dataset.tool);
    document.addEventListener("keydown", ({ key }) => key === "Escape" && this.use(null));
    const job = whenChanged((name) => this.use(JOBS[name].tool ?? null));
    const marks = whenChanged((...values) => this.#showMarks(...values));
    onChange(() => {
      const { area = null, avoid = [], headend, houses = [] } = form();
      job(draft.job, draft.shown);
      this.#showArea(area);
      marks(avoid, headend, houses);
    });
  }

  use(tool) {
    this.tool = tool;
    this.map.pm.disableDraw();
    if (tool in SHAPE_TOOLS) {
      const pathOptions = tool === "Avoid" ? AVOID_STYLE : AREA_STYLE;
      const line = { color: pathOptions.color };
      this.map.pm.enableDraw(SHAPE_TOOLS[tool], { pathOptions, templineStyle: line, hintlineStyle: { ...line, dashArray: "5 5" } });
    }
    this.map.getContainer().classList.toggle("placing", Boolean(tool));
    for (const button of toolButtons) button.ariaPressed = button.dataset.tool === tool;
    this.#showHandles();
    refresh();
  }

  get isEditable() {
    return this.#area?.getLatLngs().flat(3).length <= MOST_HANDLES;
  }

  /** Whether a point that is in view lies in the area. */
  encloses(point) {
    return this.#area._containsPoint(this.map.latLngToLayerPoint(point));
  }

  zoom() {
    const { area, headend } = form();
    if (!area) return;
    const bounds = L.GeoJSON.geometryToLayer(area).getBounds().extend(headend);
    this.map.invalidateSize().fitBounds(bounds, { padding: [50, 50], animate: false });
  }

  #showArea(area) {
    byId("area-state").value = area ? `about ${squareKm(area).toLocaleString("en", { maximumSignificantDigits: 2 })} km²` : "none yet";
    if (JSON.stringify(area) === this.#drawn) return;
    this.#drawn = JSON.stringify(area);
    this.#area?.remove();
    this.#area = area && L.GeoJSON.geometryToLayer(area, AREA_STYLE).addTo(this.map);
    this.#area?.on("pm:edit", () => {
      const moved = geometryOf(this.#area);
      this.#drawn = JSON.stringify(moved);
      edit("the move of a corner", { area: moved, is_counted: false });
    });
    this.#showHandles();
  }

  #showMarks(avoid, headend, houses) {
    const mark = (at, html, className, size, options) =>
      L.marker(at, { icon: L.divIcon({ html, className, iconSize: [size, size] }), pmIgnore: true, ...options }).addTo(this.marks);
    this.marks.clearLayers();
    avoid.forEach((geometry, index) => {
      const polygon = L.GeoJSON.geometryToLayer(geometry, { ...AVOID_STYLE, interactive: false, pmIgnore: true }).addTo(this.marks);
      mark(polygon.getBounds().getCenter(), "×", "unavoid", 20, { title: "Remove this area to avoid" })
        .on("click", () => edit("the removal of an area to avoid", { avoid: without(avoid, index) }));
    });
    houses.forEach((at, index) => {
      mark(at, String(index + 1), "house", 22, { title: "Remove this house" }).on("click", () => edit("the removal of a house", { houses: without(houses, index) }));
    });
    if (headend) {
      mark(headend, "H", "headend", 28, { title: "Headend", draggable: true })
        .on("dragend", ({ target }) => edit("the move of the headend", { headend: latLon(target.getLatLng()) }));
    }
    byId("headend-state").value = headend?.map((degrees) => degrees.toFixed(5)).join(", ") ?? "a central junction";
    byId("no-headend").disabled = !headend;
    byId("houses-state").value = houses.length ? `${houses.length} clicked` : "";
    byId("closed-state").value = avoid.length ? counted(avoid.length, "closure") : "";
  }

  #showHandles() {
    this.#area?.setStyle({ opacity: this.tool in SHAPE_TOOLS && this.tool !== "Avoid" ? 0.3 : 1 });
    if (!this.tool && this.isEditable) this.#area.pm.enable({ snappable: false, removeLayerBelowMinVertexCount: false });
    else this.#area?.pm.disable();
  }
}
