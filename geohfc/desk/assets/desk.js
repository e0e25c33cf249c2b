// Wires the page together. It gathers an order; every design decision is the server's.
import { wireAreaFile } from "./area_file.js";
import { offerTiles, showFile } from "./backdrop.js";
import { ask, byId, element, latLon, onFile, post, reporting, sender, showError } from "./common.js";
import { draft, edit, form, formOf, go, onChange, openDraft, refresh } from "./draft.js";
import { Files } from "./files.js";
import { Homes } from "./homes.js";
import { JOBS } from "./jobs.js";
import { shownMapping, wireMapping } from "./mapping.js";
import { formFor, orderOf } from "./orders.js";
import { otherDesign, wirePanel } from "./panel.js";
import { wirePlant } from "./plant.js";
import { inTurn, isBusy, waitingFor } from "./progress.js";
import { wireResults } from "./result_view.js";
import { designs, follow, keepPolling, outlineOf, poll, resultWith } from "./results.js";
import { wireSettings } from "./settings.js";
import { Sketch } from "./sketch.js";

const TOOL_HINTS = {
  Polygon: "Click each corner, then the first one again. Esc gives up.",
  Rectangle: "Click two opposite corners. Esc gives up.",
  Avoid: "Click each corner of the ground that no route may enter, then the first one again.",
  Headend: "Click where the headend stands.",
  Onu: "Click where an ONU must stand.",
  Homes: "Click where the building stands.",
  House: "Click each house. Those with a green dot are passed already.",
  Street: "Click a street to close it from one junction to the next.",
};
const map = L.map("map", { maxZoom: 20, minZoom: 2, zoomSnap: 0.25, worldCopyJump: true });
const newBuild = formOf("design");
let sketch, files, homes;
let backdropHint = "";

function hint() {
  if (sketch.tool || backdropHint) return TOOL_HINTS[sketch.tool] ?? backdropHint;
  if (draft.job !== "design") return "";
  const { area, area_file, based_on } = form();
  if (area_file && !byId("area-list").hidden && !area_file.picked.length) return "Click a polygon, or tick it in the list.";
  if (!area) return "Draw or upload the area to serve, or upload your addresses.";
  const hints = [homes.isShown && "Click a building to correct its count.", resultWith(based_on) && "Drag an ONU to move it; click one to pin or free it."];
  return hints.filter(Boolean).join(" ") || (sketch.isEditable ? "Drag a corner to move it; right-click one to remove it." : "");
}

/** The changes that bring in another area, whose cost is not to be compared with the last. */
function areaOf(area, name, { zoom = true } = {}) {
  const bounds = L.GeoJSON.geometryToLayer(area).getBounds();
  if (zoom) map.fitBounds(bounds, { padding: [50, 50], animate: false });
  const pins = newBuild.values().pins.filter((at) => bounds.pad(0.25).contains(at));
  return { area, pins, based_on: null, is_counted: false, ...(name && { name: name.replace(/\.[a-z]\w+$/, "") }) };
}

const POINT_TOOLS = {
  Headend: (point) => edit("the placing of the headend", { headend: latLon(point) }),
  Onu: (point) => edit("the pin", { pins: [...form().pins, latLon(point)] }),
  House: (point) => edit("the click on a house", { houses: [...form().houses, latLon(point)] }),
  Homes: (point) => {
    if (!sketch.encloses(point)) throw new Error("That is outside the area, so its homes would not be designed. Widen the area first.");
    homes.addAt(point);
  },
  Street: async (point) => {
    const place = formOf();
    const closure = await post(`designs/${resultWith(place.subject).number}/closure`, latLon(point));
    place.edit("the closure", { avoid: [...place.values().avoid, closure] });
  },
};

/** Start a job, wait for it, and show its result. */
function run(start, { show = true } = {}) {
  if (isBusy()) return null;
  showError(null);
  sketch.use(null);
  return inTurn(async () => {
    await files.settled;
    const result = await follow(await start());
    if (result && show) go({ shown: result.id });
    return result;
  });
}

async function submit() {
  const place = formOf();
  const { job } = place;
  const [subject, other] = [resultWith(place.subject), otherDesign()];
  let sent;
  const result = await run(async () => {
    if (job === "compare") return post(`designs/${subject.number}/compare?other=${other.number}`);
    sent = JSON.stringify(place.values());
    const order = { ...orderOf(place), ...(job === "import" && { mapping: await shownMapping() }) };
    return post({ design: "designs", import: "designs/import" }[job] ?? `designs/${subject.number}/${job}`, order);
  });
  if (job !== "design" || !result) return;
  // From here on the design's own folder holds the rules, whatever the desk is started with.
  const taken = formFor((await outlineOf(result)).again);
  const { area_file, is_counted } = place.values();
  if (sent === JSON.stringify(place.values())) place.put({ ...taken, area_file, is_counted });
}

/** Design the subject's homes again, with some change to its order. */
function runVariant(changes, options) {
  const subject = resultWith(draft.subject);
  return run(async () => post("designs", { ...(await outlineOf(subject)).again, ...changes }), options);
}

async function designWorthwhile() {
  const { files: own, settings } = orderOf(formOf());
  const { files: its } = (await outlineOf(resultWith(draft.subject))).again;
  await runVariant({ build: "worthwhile", settings, files: { ...its, ...own } });
}

async function designRival() {
  const place = formOf();
  const technology = resultWith(place.subject).summary.technology === "pon" ? "hfc" : "pon";
  const rival = await runVariant({ settings: [`technology=${technology}`], pins: [] }, { show: false });
  if (rival) place.put({ other: rival.id });
}

async function designAgain() {
  const result = resultWith(draft.shown);
  const { is_counted } = newBuild.values();
  newBuild.edit(`taking up ${result.title}`, { ...formFor((await outlineOf(result)).again), is_counted });
  homes.resume();
  go({ job: "design", shown: null });
  sketch.zoom();
}

/** A file's name does not say what it holds, so the planner does. */
function wireDropping(takers) {
  document.ondragover = (event) => event.preventDefault();
  document.ondrop = (event) => {
    event.preventDefault();
    const [file] = event.dataTransfer.files;
    if (!file) return;
    const button = ([title, take]) => element("button", { onclick: () => { go({ shown: null }); take(file); } }, title);
    byId("dropped").querySelector("p").textContent = `What is in ${file.name}?`;
    byId("dropped").querySelector("div").replaceChildren(...takers(file).map(button));
    byId("dropped").showModal();
  };
}

function wireFiles(setup, isDrawing) {
  const sendQuietly = sender(setup.upload);
  const send = (path, file) => waitingFor(`Uploading ${file.name}`, (signal) => sendQuietly(path, file, signal));
  const open = reporting((file) => run(() => send("designs/open", file)));
  files = new Files(map, setup, { send, areaOf });
  const takeArea = wireAreaFile(map, { send, suffixes: setup.upload.suffixes, areaOf, isDrawing });
  byId("open").onclick = () => byId("design-file").click();
  onFile(byId("design-file"), open);
  wireDropping(({ name }) => [
    ...(draft.job === "design" ? [["The area", takeArea]] : []),
    ...JOBS[draft.job].kinds.map((kind) => [setup.kinds[kind], (file) => files.upload(kind, file)]),
    ...(/\.zip$/i.test(name) ? [["A design", open]] : []),
  ]);
}

function wireButtons(setup) {
  byId("no-headend").onclick = () => edit("the removal of the headend", { headend: null });
  byId("count").onclick = reporting(() => files.settled.then(() => homes.count()));
  byId("worthwhile").onclick = reporting(designWorthwhile);
  const onSubject = (action, order) => reporting(() => run(() => post(`designs/${resultWith(draft.subject).number}/${action}`, order?.())));
  byId("technologies").onclick = onSubject("technologies");
  byId("overbuild").onclick = onSubject("overbuild", () => orderOf(formOf()));
  byId("rival").onclick = reporting(designRival);
  byId("again").onclick = reporting(designAgain);
  byId("trouble").lastElementChild.onclick = () => showError(null);
  byId("afresh").onclick = () => edit("the clearing of the form", draft.job === "design" ? formFor(setup.first_order) : JOBS[draft.job].blank);
  byId("order").onsubmit = (event) => {
    event.preventDefault();
    reporting(submit)();
  };
  // Enter ends the typing of a value, and must not start a job.
  byId("order").onkeydown = (event) => {
    if (event.key !== "Enter" || event.target.tagName !== "INPUT") return;
    event.preventDefault();
    event.target.blur();
  };
}

/** A form must not show one design's rules, or a job its name, once its folder has gone. */
function forgetLostDesigns() {
  const { catalog_of } = newBuild.values();
  if (catalog_of && !resultWith(catalog_of)) {
    newBuild.put({ catalog_of: null, based_on: null });
    showError("The design whose rules and prices were in the form is gone, so the form has the desk's own.");
  }
  if (JOBS[draft.job].hasSubject && !resultWith(draft.subject) && designs().length) go({ subject: designs().at(-1).id });
}

async function start() {
  const setup = await ask("setup");
  const jobs = await poll();
  if (!openDraft(setup.folder ?? setup.file?.name ?? "")) newBuild.put(formFor(setup.again));
  const isDrawing = () => Boolean(sketch.tool);
  const setHint = (text) => {
    backdropHint = text;
    byId("hint").textContent = hint();
  };
  wirePanel(setup);
  wireResults(setup);
  sketch = new Sketch(map, {
    onDrawn: (area) => edit("the drawing of the area", { ...areaOf(area, "", { zoom: false }), area_file: null }),
    onPoint: reporting((tool, point) => POINT_TOOLS[tool](point)),
  });
  homes = new Homes(map, setup.sources, { isDrawing });
  wirePlant(map, { isDrawing });
  wireFiles(setup, isDrawing);
  wireMapping(map, files);
  wireSettings();
  wireButtons(setup);
  onChange(() => setHint(backdropHint));
  onChange(forgetLostDesigns);
  L.control.scale().addTo(map);
  new ResizeObserver(() => byId("order").hidden || map.invalidateSize()).observe(byId("map"));
  if (setup.file) showFile(map, setup.file, setHint);
  else offerTiles(map, setup.tiles, setHint);
  homes.resume();
  sketch.zoom();
  refresh();
  keepPolling();
  document.body.ariaBusy = false;
  const running = jobs.find(({ state }) => state === "running");
  if (running) await run(() => running);
}

reporting(start)();
