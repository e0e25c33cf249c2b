// The area, the ground to avoid and the headend, as the planner draws them on the map.
import { latLon } from "./common.js";

const AREA_STYLE = { color: "#0068a3", weight: 2.5, fillOpacity: 0.08 };
const AVOID_STYLE = { color: "#c0392b", weight: 2, dashArray: "6 4", fillOpacity: 0.2 };
const SHAPE_TOOLS = { Polygon: "Polygon", Rectangle: "Rectangle", Avoid: "Polygon" };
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

export class Sketch {
  /** While one is being drawn: one of the SHAPE_TOOLS, "Headend", or a point for `onPoint`. */
  tool = null;
  #area = null;
  #avoid = new Map(); // each polygon, with the button that removes it
  #headend = null;

  constructor(map, { onChange, onEdited, onDrawn, onPoint }) {
    Object.assign(this, { map, onChange, onEdited });
    map.pm.setGlobalOptions({ snappable: false, tooltips: false, finishOn: "dblclick" });
    map.doubleClickZoom.disable();
    map.on("pm:create", ({ layer }) => {
      const [tool, { geometry }] = [this.tool, layer.toGeoJSON(7)];
      layer.remove();
      // The click that closes a shape is not also one on whatever lies under it.
      setTimeout(() => this.use(null));
      if (tool === "Avoid") return this.#addAvoid(geometry);
      this.area = geometry;
      onDrawn();
    });
    map.on("click", ({ latlng }) => {
      const { tool } = this;
      if (!tool || tool in SHAPE_TOOLS) return;
      this.use(null);
      if (tool === "Headend") this.headend = latlng;
      else onPoint(tool, latlng);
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
    this.#showHandles();
    this.onChange();
  }

  /** A GeoJSON geometry, or null. */
  get area() {
    return this.#area && geometryOf(this.#area);
  }

  set area(geometry) {
    this.#area?.remove();
    this.#area = geometry && L.GeoJSON.geometryToLayer(geometry, AREA_STYLE).addTo(this.map);
    this.#area?.on("pm:edit", () => this.onEdited());
    this.#showHandles();
    this.onChange();
  }

  get bounds() {
    return this.#area.getBounds();
  }

  /** GeoJSON geometries. */
  get avoid() {
    return [...this.#avoid.keys()].map(geometryOf);
  }

  set avoid(geometries) {
    for (const polygon of this.#avoid.keys()) this.#removeAvoid(polygon);
    for (const geometry of geometries) this.#addAvoid(geometry);
  }

  /** [lat, lon], or null. */
  get headend() {
    return this.#headend && latLon(this.#headend.getLatLng());
  }

  set headend(point) {
    const icon = L.divIcon({ html: "H", className: "headend", iconSize: [28, 28] });
    this.#headend?.remove();
    this.#headend = point && L.marker(point, { icon, draggable: true, pmIgnore: true, title: "Headend" });
    this.#headend?.on("dragend", () => this.onChange()).addTo(this.map);
    this.onChange();
  }

  get squareKm() {
    const { type, coordinates } = this.area;
    const polygons = type === "Polygon" ? [coordinates] : coordinates;
    return sum(polygons.map(([outline, ...holes]) => ringKm2(outline) - sum(holes.map(ringKm2))));
  }

  get isEditable() {
    return this.#area?.getLatLngs().flat(3).length <= MOST_HANDLES;
  }

  zoom() {
    if (!this.#area) return;
    const bounds = this.#area.getBounds().extend(this.#headend?.getLatLng());
    this.map.fitBounds(bounds, { padding: [50, 50], animate: false });
  }

  #addAvoid(geometry) {
    const polygon = L.GeoJSON.geometryToLayer(geometry, { ...AVOID_STYLE, interactive: false, pmIgnore: true }).addTo(this.map);
    const icon = L.divIcon({ html: "×", className: "unavoid", iconSize: [20, 20] });
    const button = L.marker(polygon.getCenter(), { icon, pmIgnore: true, title: "Remove this area to avoid" }).addTo(this.map);
    button.on("click", () => this.#removeAvoid(polygon));
    this.#avoid.set(polygon, button);
  }

  #removeAvoid(polygon) {
    this.#avoid.get(polygon).remove();
    this.#avoid.delete(polygon);
    polygon.remove();
  }

  #showHandles() {
    this.#area?.setStyle({ opacity: this.tool in SHAPE_TOOLS && this.tool !== "Avoid" ? 0.3 : 1 });
    if (!this.tool && this.isEditable) this.#area.pm.enable({ snappable: false, removeLayerBelowMinVertexCount: false });
    else this.#area?.pm.disable();
  }
}
