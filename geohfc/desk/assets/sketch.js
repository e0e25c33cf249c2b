// The area and the headend, as the planner draws them on the map.
const AREA_STYLE = { color: "#0068a3", weight: 2.5, fillOpacity: 0.08 };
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

export class Sketch {
  /** "Polygon", "Rectangle" or "Headend" while one is being drawn. */
  tool = null;
  #area = null;
  #headend = null;

  constructor(map, { onChange, onDrawn }) {
    Object.assign(this, { map, onChange });
    const line = { color: AREA_STYLE.color };
    map.pm.setGlobalOptions({
      pathOptions: AREA_STYLE,
      templineStyle: line,
      hintlineStyle: { ...line, dashArray: "5 5" },
      snappable: false,
      tooltips: false,
      finishOn: "dblclick",
    });
    map.doubleClickZoom.disable();
    map.on("pm:create", ({ layer }) => {
      layer.remove();
      this.use(null);
      this.area = layer.toGeoJSON(7).geometry;
      onDrawn();
    });
    map.on("click", ({ latlng }) => {
      if (this.tool !== "Headend") return;
      this.use(null);
      this.headend = latlng;
    });
  }

  use(tool) {
    this.tool = tool;
    this.map.pm.disableDraw();
    if (tool && tool !== "Headend") this.map.pm.enableDraw(tool);
    this.map.getContainer().classList.toggle("placing", tool === "Headend");
    this.#showHandles();
    this.onChange();
  }

  /** A GeoJSON geometry, or null. */
  get area() {
    if (!this.#area) return null;
    // The world repeats sideways, and a polygon may have been drawn on any copy of it.
    const shift = 360 * Math.round(this.#area.getBounds().getCenter().lng / 360);
    const moved = (part) => (Array.isArray(part[0]) ? part.map(moved) : [part[0] - shift, part[1]]);
    const { type, coordinates } = this.#area.toGeoJSON(false).geometry;
    return { type, coordinates: moved(coordinates) };
  }

  set area(geometry) {
    this.#area?.remove();
    this.#area = geometry && L.GeoJSON.geometryToLayer(geometry, AREA_STYLE).addTo(this.map);
    this.#area?.on("pm:edit", () => this.onChange());
    this.#showHandles();
    this.onChange();
  }

  /** [lat, lon], or null. */
  get headend() {
    const point = this.#headend?.getLatLng().wrap();
    return point ? [point.lat, point.lng].map((degrees) => Number(degrees.toFixed(7))) : null;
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

  #showHandles() {
    this.#area?.setStyle({ opacity: this.tool && this.tool !== "Headend" ? 0.3 : 1 });
    if (!this.tool && this.isEditable) this.#area.pm.enable({ snappable: false, removeLayerBelowMinVertexCount: false });
    else this.#area?.pm.disable();
  }
}
