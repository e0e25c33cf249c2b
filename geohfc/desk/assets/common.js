export const byId = (id) => document.getElementById(id);
export const whole = (number) => Math.round(number).toLocaleString("en");
export const counted = (count, noun) => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;
export const lines = (text) => text.split("\n").filter((line) => line.trim());
export const fromTemplate = (id) => byId(id).content.firstElementChild.cloneNode(true);

const canvases = new Map();

/** A point of the map as [lat, lon], on whichever copy of the world it was clicked. */
export function latLon(point) {
  const { lat, lng } = L.latLng(point).wrap();
  return [lat, lng].map((degrees) => Number(degrees.toFixed(7)));
}

/** Make an element. Text goes in as text, whatever it holds. */
export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** Make a labelled list of `options`, each a name or [value, name], led by the choice of none. */
export function choice(label, options, chosen, take, none = "none") {
  const made = options.map((option) => (Array.isArray(option) ? new Option(option[1], option[0]) : new Option(option, option)));
  const select = element("select", { className: "wide", ariaLabel: label, onchange: () => take(select.value) }, new Option(none, ""), ...made);
  if (chosen && made.every(({ value }) => value !== chosen)) select.append(new Option(chosen, chosen));
  select.value = chosen ?? "";
  return element("label", {}, element("span", {}, label), select);
}

/** The folders of a KML file and the layers of a drawing are not listed, and so are typed. */
export function layerChoice(layers, chosen, take) {
  if (layers?.length > 1) return choice("Layer or sheet", layers, chosen, take, "automatic");
  const input = element("input", { className: "wide", value: chosen ?? "", placeholder: "automatic", onchange: () => take(input.value.trim()) });
  return element("label", {}, "Layer or sheet", input);
}

/** Fill a box with [value, name] rows to tick. */
export function tickList(box, rows, ticked, toggle) {
  const tick = (value) => element("input", { type: "checkbox", checked: ticked.includes(value), onchange: () => toggle(value) });
  box.replaceChildren(...rows.map(([value, name]) => element("label", {}, tick(value), name)));
}

/** Return the options for shapes on the canvas of a pane. */
export function canvasPane(map, pane, zIndex, { interactive = false } = {}) {
  if (!canvases.has(pane)) {
    Object.assign(map.createPane(pane).style, { zIndex, pointerEvents: interactive ? "" : "none" });
    canvases.set(pane, L.canvas({ pane, padding: 0.25, tolerance: 3 }));
  }
  return { pane, interactive, pmIgnore: true, renderer: canvases.get(pane) };
}

/** All that takes clicks shares one canvas, since only the top one gets them. */
export const clickableCanvas = (map) => canvasPane(map, "clickable", 410, { interactive: true });

/** Make a layer of a GeoJSON geometry, with a dot for a point. */
export function shapeLayer(geometry, style) {
  return L.GeoJSON.geometryToLayer(geometry, { ...style, pointToLayer: (_, point) => L.circleMarker(point, { ...style, fill: true }) });
}

/** Fill a <details> with warnings and notes, or hide it if there are none. */
export function showNotes(details, { warnings = [], notes = [] }) {
  const counts = [[warnings.length, "warning"], [notes.length, "note"]].filter(([count]) => count);
  const items = [...warnings.map((text) => element("li", { className: "warning" }, text)), ...notes.map((text) => element("li", {}, text))];
  const title = element("summary", { className: warnings.length ? "warning" : "" }, counts.map((each) => counted(...each)).join(", "));
  details.replaceChildren(title, element("ul", {}, ...items));
  details.hidden = !items.length;
}

/** Call the server. A refusal is thrown in the server's own words. */
export async function request(path, options) {
  const response = await fetch(path, options).catch((error) => {
    throw error.name === "AbortError" ? error : new Error("The server does not answer. Is the desk still running?");
  });
  if (response.ok) return response;
  const reply = await response.json().catch(() => ({}));
  throw new Error(reply.error ?? `The server failed (${response.status}). Its terminal may say why.`);
}

export const ask = async (path, options) => (await request(`api/${path}`, options)).json();

export const postFor = (path, content, signal) =>
  request(`api/${path}`, { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(content), signal });

export const post = async (...values) => (await postFor(...values)).json();

/** Hand the planner a reply as a file. */
export async function saveAs(response, download) {
  const href = URL.createObjectURL(await response.blob());
  element("a", { href, download }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** Return a function that sends a file, unless it is over the desk's limit. */
export const sender = ({ most_bytes, too_large }) => async (path, file, signal) => {
  if (file.size > most_bytes) throw new Error(too_large);
  return ask(`${path}?${new URLSearchParams({ name: file.name })}`, { method: "POST", body: file, signal });
};

/** Call `take` with each file that is chosen in an input, even the same one twice. */
export function onFile(input, take) {
  input.onchange = () => {
    const [file] = input.files;
    input.value = "";
    if (file) take(file);
  };
}

export function showError(text) {
  byId("error").textContent = text ?? "";
  byId("trouble").hidden = !text;
}

/** Wrap a handler, so that what goes wrong in it shows on the page. */
export const reporting = (action) => async (...values) => {
  try {
    await action(...values);
  } catch (error) {
    if (error.name !== "AbortError") showError(error.message);
  }
};
