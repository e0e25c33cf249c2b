// The ONUs and coax of the design that is being revised, and the places where an ONU is pinned.
import { byId, canvasPane, counted, element, latLon, shapeLayer } from "./common.js";

const COAX = { color: "#00795c", weight: 3 };
const SAME_M = 3;

export class Onus {
  /** The number of the design that is shown, to compare the next one with, or null. */
  basis = null;
  /** Each has its `marker` and `isPinned`, and the design's `onu` if it is one of those. */
  #places = [];

  constructor(map, { onChange }) {
    Object.assign(this, { map, onChange, canvas: canvasPane(map, "coax", 420), drawn: L.layerGroup().addTo(map) });
    byId("unpin").onclick = () => this.#places.filter(({ isPinned }) => isPinned).forEach((place) => this.#free(place));
  }

  get pins() {
    return this.#places.filter(({ isPinned }) => isPinned).map(({ marker }) => latLon(marker.getLatLng()));
  }

  /** Show a design's ONUs and the pins. A pin that an ONU stands on is that ONU. */
  show(basis, onus, pins) {
    this.basis = basis;
    this.drawn.clearLayers();
    this.#places = [];
    const spare = new Set(pins);
    for (const onu of onus) {
      for (const line of onu.coax) shapeLayer(line, { ...this.canvas, ...COAX }).addTo(this.drawn);
      const pin = [...spare].find((at) => this.map.distance(at, onu.at) < SAME_M);
      spare.delete(pin);
      this.#add(pin ?? onu.at, Boolean(pin), onu);
    }
    for (const at of spare) this.#add(at, true);
    this.#summarise();
  }

  pinAt(point) {
    this.#add(point, true);
    this.#summarise();
  }

  #add(at, isPinned, onu) {
    const icon = L.divIcon({ html: element("span", {}, onu?.id?.match(/\d+$/)?.[0] ?? "+"), className: "onu", iconSize: [28, 28] });
    const title = onu ? `${onu.id}: ${counted(onu.homes, "home")}` : "Pinned ONU";
    // Above the headend, at which an ONU often stands.
    const marker = L.marker(at, { icon, title, draggable: true, pmIgnore: true, zIndexOffset: 1000 }).addTo(this.drawn);
    const place = { marker, isPinned, onu };
    const pin = () => {
      place.isPinned = true;
      this.#summarise();
    };
    marker.on("dragend", pin).on("click", () => (place.isPinned ? this.#free(place) : pin()));
    this.#places.push(place);
  }

  #free(place) {
    place.isPinned = false;
    if (place.onu) place.marker.setLatLng(place.onu.at);
    else {
      this.drawn.removeLayer(place.marker);
      this.#places = this.#places.filter((other) => other !== place);
    }
    this.#summarise();
  }

  #summarise() {
    for (const { marker, isPinned } of this.#places) marker.getElement().classList.toggle("pinned", isPinned);
    byId("pinned").hidden = !this.pins.length;
    byId("pinned").firstElementChild.textContent = `${counted(this.pins.length, "ONU")} pinned`;
    this.onChange();
  }
}
