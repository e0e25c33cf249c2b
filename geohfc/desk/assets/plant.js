// The plant that a job works on, and its ONUs: to pin in a new build, and to choose in other jobs.
import { byId, canvasPane, clickableCanvas, counted, element, latLon, reporting, shapeLayer, tickList } from "./common.js";
import { draft, edit, form, onChange, whenChanged } from "./draft.js";
import { JOBS } from "./jobs.js";
import { outlineOf, resultWith } from "./results.js";

const COLOURS = { plain: "#00795c", chosen: "#d55e00", built: "#586574" };
const NOTHING = { onus: [], served: [], routes: [], avoid: [] };
const SAME_M = 15; // A pin on a street gives an ONU on its verge.

export function wirePlant(map, { isDrawing }) {
  const [ground, nodes] = [L.featureGroup().addTo(map), L.layerGroup().addTo(map)];
  const [inert, live] = [canvasPane(map, "routes", 380), clickableCanvas(map)];
  let outline = NOTHING;
  let latest = 0;

  const toggle = (id) => {
    const { onus } = form();
    if (onus) edit("the choice of an ONU", { onus: onus.includes(id) ? onus.filter((other) => other !== id) : [...onus, id] });
  };
  const setPins = (pins) => edit("the change of a pin", { pins });

  function addMarker(at, onu, isMarked, isDraggable) {
    const number = onu ? onu.id.match(/\d+$/)?.[0].replace(/^0+(?=\d)/, "") : "+";
    const html = element("span", {}, number?.length < 3 ? number : "N");
    const icon = L.divIcon({ html, className: `onu${isMarked ? " pinned" : ""}`, iconSize: [28, 28] });
    const title = onu ? `${onu.id}: ${counted(onu.homes, "home")}` : "Pinned ONU";
    // Above the headend, at which an ONU often stands.
    return L.marker(at, { icon, title, draggable: isDraggable, pmIgnore: true, zIndexOffset: 1000 }).addTo(nodes);
  }

  /** A pin that an ONU stands at is that ONU. */
  function showPins(pins) {
    const spare = new Set(pins);
    const add = (at, onu, pin) => {
      const others = pins.filter((other) => other !== pin);
      addMarker(at, onu, Boolean(pin), true)
        .on("dragend", ({ target }) => setPins([...others, latLon(target.getLatLng())]))
        .on("click", () => setPins(pin ? others : [...pins, latLon(at)]));
    };
    for (const onu of outline.onus) {
      const pin = [...spare].find((at) => map.distance(at, onu.at) < SAME_M);
      spare.delete(pin);
      add(pin ?? onu.at, onu, pin);
    }
    for (const pin of spare) add(pin, null, pin);
    byId("pinned").hidden = !pins.length;
    byId("pinned").firstElementChild.textContent = `${counted(pins.length, "ONU")} pinned`;
  }

  function showChosen(chosen) {
    const isBuilt = (onu) => draft.job === "revise" && onu.stands;
    for (const onu of outline.onus) addMarker(onu.at, onu, chosen.includes(onu.id), false).on("click", () => toggle(onu.id));
    const rows = outline.onus.map((onu) => [onu.id, `${onu.id}, ${counted(onu.homes, "home")}${isBuilt(onu) ? ", stands" : ""}`]);
    tickList(byId("onu-list"), rows, chosen, toggle);
    byId("onus-state").value = chosen.length ? `${chosen.length} of ${rows.length}` : draft.job === "upgrade" ? "all" : "";
  }

  function showOnus() {
    const { pins, onus: chosen = [] } = form();
    nodes.clearLayers();
    for (const { id, coax, stands } of outline.onus) {
      const color = COLOURS[chosen.includes(id) ? "chosen" : stands && draft.job === "revise" ? "built" : "plain"];
      const lines = shapeLayer({ type: "MultiLineString", coordinates: coax.map((line) => line.coordinates) }, { ...live, color, weight: 3 });
      lines.on("click", () => isDrawing() || toggle(id)).addTo(nodes);
    }
    if (pins) showPins(pins);
    else showChosen(chosen);
  }

  const load = whenChanged(reporting(async (result, isSubject) => {
    const turn = ++latest;
    outline = NOTHING;
    ground.clearLayers();
    showOnus();
    const found = result ? await outlineOf(result) : NOTHING;
    if (turn !== latest) return;
    outline = found;
    for (const route of outline.routes) shapeLayer(route, { ...inert, color: "#2f7fb5", weight: 1.5 }).addTo(ground);
    if (isSubject && result) {
      for (const at of outline.served) L.circleMarker(at, { ...inert, radius: 2, weight: 0, fillColor: COLOURS.plain, fillOpacity: 0.9 }).addTo(ground);
      for (const area of outline.avoid) shapeLayer(area, { ...inert, color: "#c0392b", weight: 1, fillOpacity: 0.12 }).addTo(ground);
      if (ground.getBounds().isValid()) map.invalidateSize().fitBounds(ground.getBounds(), { padding: [30, 30], animate: false });
    }
    showOnus();
  }));

  const marks = whenChanged(showOnus);
  byId("unpin").onclick = () => setPins([]);
  onChange(() => {
    if (resultWith(draft.shown)) return;
    const { hasSubject = false } = JOBS[draft.job];
    const { id, number, version } = resultWith(hasSubject ? draft.subject : form().based_on) ?? {};
    load(id && { id, number, version }, hasSubject);
    marks(draft.job, form().pins, form().onus);
  });
}
