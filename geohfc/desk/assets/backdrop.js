// What the planner draws on: the OSM file's own streets, or else tiles.
import { ask, byId, canvasPane, element, reporting, showError } from "./common.js";

const CREDIT = '© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors';
const TILES_WANTED = "geohfc-tiles";

// From the bottom up. Weights are pixels at zoom 16.
const STYLES = {
  water: { color: "#9cc6de", weight: 2 },
  building: { color: "#c4bdb3", weight: 0.6, fill: true, fillColor: "#dbd5cc", fillOpacity: 1 },
  path: { color: "#c2bdb4", weight: 1, dashArray: "3 3" },
  service: { color: "#c9ccd1", weight: 1.6 },
  minor: { color: "#aeb4bc", weight: 3 },
  major: { color: "#d9b574", weight: 4.5 },
};

export function showFile(map, { extent: [west, south, east, north] }, setHint) {
  const drawn = L.layerGroup().addTo(map);
  const inert = canvasPane(map, "backdrop", 250);
  Object.assign(map.createPane("names").style, { zIndex: 450, pointerEvents: "none" }); // above all cable
  const extent = L.latLngBounds([south, west], [north, east]);
  L.rectangle(extent, { ...inert, color: "#8a94a0", weight: 1, dashArray: "6 6", fill: false }).addTo(map);
  map.attributionControl.addAttribution(CREDIT);

  let latest = 0;
  const redraw = reporting(async () => {
    const box = map.getBounds().pad(0.25);
    const [west, south, east, north] = box.toBBoxString().split(",").map((degrees) => Math.max(-360, Math.min(360, degrees)));
    const request = ++latest;
    const slow = setTimeout(() => setHint("Reading the streets…"), 600);
    const view = await ask(`backdrop?${new URLSearchParams({ west, south, east, north })}`).finally(() => clearTimeout(slow));
    if (request !== latest) return;
    setHint(view ? "" : "Zoom in to see the streets.");
    drawn.clearLayers();
    const scale = Math.min(2, Math.max(0.3, 1.5 ** (map.getZoom() - 16)));
    for (const [kind, style] of Object.entries(STYLES)) {
      const lines = view?.lines[kind] ?? [];
      const Shape = style.fill ? L.Polygon : L.Polyline;
      if (lines.length) new Shape(lines, { ...inert, ...style, fillRule: "nonzero", weight: style.weight * scale }).addTo(drawn);
    }
    for (const label of spaced(map, view?.labels ?? [])) {
      const html = element("span", {}, label.name);
      html.style.transform = `translate(-50%, -50%) rotate(${label.angle}deg)`;
      const icon = L.divIcon({ html, className: "street-name", iconSize: [0, 0] });
      L.marker(label.at, { pane: "names", interactive: false, pmIgnore: true, icon, keyboard: false }).addTo(drawn);
    }
  });
  map.on("moveend", redraw);
  map.fitBounds(extent, { animate: false });
}

function spaced(map, labels) {
  const taken = [];
  return labels.filter(({ at }) => {
    const point = map.latLngToLayerPoint(at);
    return taken.every((other) => other.distanceTo(point) > 90) && taken.push(point);
  });
}

/** Tiles tell another server where the planner is looking, so they wait to be asked for. */
export function offerTiles(map, url, setHint) {
  const tiles = L.tileLayer(url, { maxZoom: 20, maxNativeZoom: 19, attribution: CREDIT });
  const show = (wanted) => {
    if (wanted) tiles.addTo(map);
    else tiles.remove();
    byId("tiles").ariaPressed = wanted;
    localStorage.setItem(TILES_WANTED, wanted);
    setHint(wanted ? "" : "Show OpenStreetMap to see the streets.");
  };
  byId("tiles").onclick = () => show(!map.hasLayer(tiles));
  byId("finder").hidden = false;
  const goTo = reporting((text) => {
    const [lat, lon] = (text.match(/-?\d+(\.\d+)?/g) ?? []).map(Number);
    if (!(Math.abs(lat) <= 90 && Math.abs(lon) <= 180)) throw new Error("Give LAT,LON in degrees, such as 60.53,26.95.");
    showError(null);
    map.setView([lat, lon], 15);
  });
  byId("finder").onsubmit = (event) => {
    event.preventDefault();
    goTo(byId("go-to").value);
  };
  map.setView([30, 0], 2, { animate: false });
  show(localStorage.getItem(TILES_WANTED) === "true");
}
