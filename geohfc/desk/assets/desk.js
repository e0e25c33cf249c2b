// Wires the page together. It gathers an order; every design decision is the server's.
import { offerTiles, showFile } from "./backdrop.js";
import { ask, byId, reporting, showError } from "./common.js";
import { followDesigns, showDesign, startDesign } from "./designs.js";
import { buildSettings, readSettings } from "./settings.js";
import { Sketch } from "./sketch.js";

const TOOL_HINTS = {
  Polygon: "Click each corner, then the first one again. Esc gives up.",
  Rectangle: "Click two opposite corners. Esc gives up.",
  Headend: "Click where the headend stands.",
};
const toolButtons = document.querySelectorAll("[data-tool]");
const map = L.map("map", { maxZoom: 20, minZoom: 2, zoomSnap: 0.25, worldCopyJump: true });
const sketch = new Sketch(map, { onChange: showSketch, onDrawn: () => (byId("file-options").hidden = true) });
let backdropHint = "";

function showSketch() {
  const { area, headend, tool } = sketch;
  const editHint = sketch.isEditable ? "Drag a corner to move it; right-click one to remove it." : "";
  byId("hint").textContent = TOOL_HINTS[tool] || backdropHint || (area ? editHint : "Draw or upload the area to serve.");
  byId("area-state").value = area ? `about ${sketch.squareKm.toLocaleString("en", { maximumSignificantDigits: 2 })} km²` : "none yet";
  byId("headend-state").value = headend?.map((degrees) => degrees.toFixed(5)).join(", ") ?? "a central junction";
  byId("design").disabled = !area;
  byId("no-headend").disabled = !headend;
  for (const button of toolButtons) button.ariaPressed = button.dataset.tool === tool;
}

function setBackdropHint(text) {
  backdropHint = text;
  showSketch();
}

function wireUpload({ suffixes, most_bytes, too_large }) {
  const options = ["layer", "select", "crs"].map(byId);
  let file;
  const upload = reporting(async () => {
    showError(null);
    if (file.size > most_bytes) throw new Error(too_large);
    byId("file-options").hidden = false;
    byId("file-notes").textContent = file.name;
    const query = new URLSearchParams([["name", file.name], ...options.map(({ id, value }) => [id, value.trim()])]);
    const { area, name, notes } = await ask(`area?${query}`, { method: "POST", body: file });
    byId("file-notes").textContent = [file.name, ...notes].join("\n");
    byId("name").value = name;
    showDesign(null);
    sketch.use(null);
    sketch.area = area;
    sketch.zoom();
  });
  const take = (files) => {
    if (!files.length) return;
    file = files[0];
    for (const input of [byId("file"), ...options]) input.value = "";
    upload();
  };
  byId("file").accept = suffixes.join(",");
  byId("upload").onclick = () => byId("file").click();
  byId("file").onchange = ({ target }) => take(target.files);
  for (const input of options) input.onchange = upload;
  // Enter here reads the file again, and must not also start a design of the old area.
  byId("file-options").onkeydown = (event) => {
    if (event.key !== "Enter") return;
    event.preventDefault();
    event.target.blur();
  };
  document.ondragover = (event) => event.preventDefault();
  document.ondrop = (event) => {
    event.preventDefault();
    take(event.dataTransfer.files);
  };
}

function wireButtons() {
  for (const button of toolButtons) {
    button.onclick = () => {
      showDesign(null);
      sketch.use(sketch.tool === button.dataset.tool ? null : button.dataset.tool);
    };
  }
  document.addEventListener("keydown", ({ key }) => key === "Escape" && sketch.use(null));
  byId("no-headend").onclick = () => (sketch.headend = null);
  byId("fold").onclick = () => {
    byId("fold").ariaExpanded = !byId("order").toggleAttribute("hidden");
    map.invalidateSize();
  };
  byId("plan-tab").onclick = () => showDesign(null);
  byId("order").onsubmit = (event) => {
    event.preventDefault();
    sketch.use(null);
    reporting(startDesign)({ area: sketch.area, name: byId("name").value, headend: sketch.headend, ...readSettings() });
  };
}

async function start() {
  const setup = await ask("setup");
  byId("source").textContent = setup.file ? `Offline: ${setup.file.name}` : "Data from Overpass";
  if (setup.file) showFile(map, setup.file, setBackdropHint);
  else offerTiles(map, setup.tiles, setBackdropHint);
  L.control.scale().addTo(map);
  buildSettings(setup);
  wireUpload(setup.upload);
  wireButtons();
  byId("name").value = setup.order.name;
  sketch.area = setup.order.area;
  sketch.headend = setup.order.headend;
  sketch.zoom();
  await followDesigns();
}

reporting(start)();
