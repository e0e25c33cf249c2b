export const byId = (id) => document.getElementById(id);
export const whole = (number) => Math.round(number).toLocaleString("en");
export const counted = (count, noun) => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;
export const lines = (text) => text.split("\n").filter((line) => line.trim());
export const fromTemplate = (id) => byId(id).content.firstElementChild.cloneNode(true);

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

/** Return the options for shapes on a canvas of their own. */
export function canvasPane(map, pane, zIndex, { interactive = false } = {}) {
  Object.assign(map.createPane(pane).style, { zIndex, pointerEvents: interactive ? "" : "none" });
  return { pane, interactive, pmIgnore: true, renderer: L.canvas({ pane, padding: 0.25, tolerance: 3 }) };
}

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
    throw error.name === "AbortError" ? error : new Error("The server does not answer. Is geohfc serve still running?");
  });
  if (response.ok) return response;
  const reply = await response.json().catch(() => ({}));
  throw new Error(reply.error ?? `The server failed (${response.status}). Its terminal may say why.`);
}

export const ask = async (path, options) => (await request(`api/${path}`, options)).json();

export const post = (path, content, signal) =>
  ask(path, { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(content), signal });

/** Return a function that sends a file, unless it is over the desk's limit. */
export const sender = ({ most_bytes, too_large }) => async (path, file, options = {}) => {
  if (file.size > most_bytes) throw new Error(too_large);
  return ask(`${path}?${new URLSearchParams({ name: file.name, ...options })}`, { method: "POST", body: file });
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
  byId("error").hidden = !text;
}

/** Wrap a handler, so that what goes wrong in it shows on the page. */
export const reporting = (action) => async (...values) => {
  try {
    await action(...values);
  } catch (error) {
    if (error.name !== "AbortError") showError(error.message);
  }
};
