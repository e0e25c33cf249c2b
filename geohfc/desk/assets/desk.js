// Wires the page together. It gathers an order; every design decision is the server's.
import { wireAreaFile } from "./area_file.js";
import { offerTiles, showFile } from "./backdrop.js";
import { ask, byId, onFile, post, reporting, sender, showError } from "./common.js";
import { downloadPack, followDesigns, showDesign, shown } from "./designs.js";
import { Files } from "./files.js";
import { Homes } from "./homes.js";
import { Onus } from "./onus.js";
import { waitingFor } from "./progress.js";
import { buildSettings, readSettings, restoreSettings, showKnobs } from "./settings.js";
import { Sketch } from "./sketch.js";

const TOOL_HINTS = {
  Polygon: "Click each corner, then the first one again. Esc gives up.",
  Rectangle: "Click two opposite corners. Esc gives up.",
  Avoid: "Click each corner of the ground that no route may enter, then the first one again.",
  Headend: "Click where the headend stands.",
  Onu: "Click where an ONU must stand.",
  Homes: "Click where the building stands.",
};
const toolButtons = document.querySelectorAll("[data-tool]");
const map = L.map("map", { maxZoom: 20, minZoom: 2, zoomSnap: 0.25, worldCopyJump: true });
let sketch, files, homes, onus;
let backdropHint = "";

function hint() {
  if (sketch.tool || backdropHint) return TOOL_HINTS[sketch.tool] ?? backdropHint;
  if (!sketch.area) return "Draw or upload the area to serve, or upload your addresses.";
  const hints = [homes.isShown && "Click a building to correct its count.", onus.basis && "Drag an ONU to move it; click one to pin or free it."];
  return hints.filter(Boolean).join(" ") || (sketch.isEditable ? "Drag a corner to move it; right-click one to remove it." : "");
}

function showState() {
  const { area, headend, tool } = sketch;
  byId("hint").textContent = hint();
  byId("area-state").value = area ? `about ${sketch.squareKm.toLocaleString("en", { maximumSignificantDigits: 2 })} km²` : "none yet";
  byId("headend-state").value = headend?.map((degrees) => degrees.toFixed(5)).join(", ") ?? "a central junction";
  byId("design").disabled = !area;
  byId("design").textContent = onus.basis ? `Design, and compare with Design ${onus.basis}` : "Design";
  byId("no-headend").disabled = !headend;
  for (const button of toolButtons) button.ariaPressed = button.dataset.tool === tool;
}

function setBackdropHint(text) {
  backdropHint = text;
  showState();
}

/** Another area is another job: its homes are not counted, and its cost is not to be compared. */
function startAfresh() {
  homes.show(null);
  onus.show(null, [], onus.pins.filter((at) => sketch.bounds.pad(0.25).contains(at)));
}

function takeArea(area, name) {
  byId("name").value = name;
  showDesign(null);
  sketch.use(null);
  sketch.area = area;
  sketch.zoom();
  startAfresh();
}

async function readOrder() {
  sketch.use(null);
  await files.settled;
  const { area, headend, avoid } = sketch;
  if (!area) throw new Error("Draw or upload an area first, or upload your addresses.");
  const changes = { corrections: homes.corrections, pins: onus.pins, based_on: onus.basis };
  return { area, headend, avoid, name: byId("name").value, ...changes, ...files.data, ...readSettings() };
}

async function restoreOrder(order) {
  byId("name").value = order.name;
  byId("file-options").hidden = true;
  Object.assign(sketch, { area: order.area, headend: order.headend, avoid: order.avoid ?? [] });
  sketch.zoom();
  homes.corrections = order.corrections ?? [];
  onus.show(null, [], order.pins ?? []);
  const reading = files.restore(order);
  restoreSettings(order);
  await reading;
}

/** Put a design's plant on the map to draw on, and its order in the form unless that is there already. */
async function revise(number, { keepForm = false } = {}) {
  const design = await ask(`designs/${number}`);
  if (!(keepForm && design.is_ordered)) await restoreOrder(design.order);
  onus.show(number, design.onus, onus.pins);
}

async function follow(options) {
  const number = await followDesigns();
  if (number === null) return;
  await revise(number, options);
  showDesign(number);
}

async function countHomes() {
  const order = await readOrder();
  showDesign(null);
  const ground = () => JSON.stringify([sketch.area, homes.corrections, files.data]);
  const before = ground();
  const count = await waitingFor("Counting homes", (signal) => post("count", order, signal));
  if (before !== ground()) throw new Error("The area or the data changed meanwhile. Count the homes again.");
  homes.show(count);
  byId("counted").scrollIntoView({ block: "nearest" });
}

function buildParts(setup, send) {
  const outdateCount = () => homes.show(null);
  sketch = new Sketch(map, {
    onChange: showState,
    onEdited: outdateCount,
    onDrawn: () => {
      byId("file-options").hidden = true;
      startAfresh();
    },
    onPoint: (tool, point) => (tool === "Onu" ? onus.pinAt(point) : homes.addAt(point)),
  });
  homes = new Homes(map, setup.sources, { isDrawing: () => Boolean(sketch.tool), onChange: showState });
  onus = new Onus(map, { onChange: showState });
  const onExtent = (area, name, isAsked) => (isAsked || !sketch.area) && takeArea(area, name);
  files = new Files(map, setup, { send, onChange: outdateCount, onExtent, onKnobs: showKnobs });
}

function wireFiles({ upload }, send) {
  const takeAreaFile = wireAreaFile(upload.suffixes, send, takeArea);
  byId("open").onclick = () => byId("design-file").click();
  const open = async (file) => {
    showError(null);
    await send("designs/open", file);
    await follow();
  };
  onFile(byId("design-file"), reporting(open));
  document.ondragover = (event) => event.preventDefault();
  document.ondrop = (event) => {
    event.preventDefault();
    const [file] = event.dataTransfer.files;
    if (!file) return;
    if (/\.(csv|tsv|xlsx)$/i.test(file.name)) files.upload("addresses", file);
    else if (/\.toml$/i.test(file.name)) files.upload("catalog", file);
    else takeAreaFile(file);
  };
  // Enter in these reads a file again, and must not also start a design of the old reading.
  byId("file-options").onkeydown = byId("data").onkeydown = (event) => {
    if (event.key !== "Enter" || event.target.tagName !== "INPUT") return;
    event.preventDefault();
    event.target.blur();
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
  byId("count").onclick = reporting(countHomes);
  byId("pack").onclick = reporting(downloadPack);
  byId("revise").onclick = reporting(async () => {
    await revise(shown);
    showDesign(null);
  });
  byId("order").onsubmit = reporting(async (event) => {
    event.preventDefault();
    showError(null);
    await post("designs", await readOrder());
    await follow({ keepForm: true });
  });
}

async function start() {
  const setup = await ask("setup");
  const send = sender(setup.upload);
  buildParts(setup, send);
  byId("source").textContent = setup.file ? `Offline: ${setup.file.name}` : "Data from Overpass";
  byId("fate").textContent = setup.folder ? `Kept in ${setup.folder}` : "Deleted when the server stops. To keep them, start it with --out DIR.";
  byId("pack").hidden = !setup.has_pack;
  if (setup.file) showFile(map, setup.file, setBackdropHint);
  else offerTiles(map, setup.tiles, setBackdropHint);
  L.control.scale().addTo(map);
  buildSettings(setup);
  wireFiles(setup, send);
  wireButtons();
  await restoreOrder(setup.order);
  await follow({ keepForm: true });
  document.body.ariaBusy = false;
}

reporting(start)();
