// Which of the operator's layers, fields and parts stand for ours, each chosen from a list.
import { byId, canvasPane, choice, counted, element, post, shapeLayer } from "./common.js";
import { draft, formOf, onChange, whenChanged } from "./draft.js";
import { dataOf } from "./orders.js";

const STYLE = { color: "#00795c", weight: 2, radius: 2, fillOpacity: 1 };
const place = formOf("import");
const opened = new Set();
let reading = Promise.resolve({});

/** The mapping that the page shows, which until the planner changes it is the server's guess. */
export const shownMapping = async () => (await reading).mapping;

export function wireMapping(map, files) {
  const [drawn, canvas] = [L.featureGroup().addTo(map), canvasPane(map, "records", 395)];
  const draw = whenChanged((shapes) => {
    drawn.clearLayers();
    for (const shape of shapes) shapeLayer(shape, { ...canvas, ...STYLE }).addTo(drawn);
    if (shapes.length) map.fitBounds(drawn.getBounds(), { padding: [30, 30], animate: false });
  });
  const show = whenChanged(async (data, mapping) => {
    const asked = (reading = data?.files.plant ? post("plant", { ...data, mapping }).catch(({ message }) => ({ error: message })) : Promise.resolve({}));
    const listed = place.values().files.find(({ kind }) => kind === "addresses");
    const [offer, homes] = await Promise.all([asked, listed && files.preview(place, listed)]);
    if (asked !== reading) return;
    draw(offer.shapes ?? []);
    const faults = [offer.error ?? [], offer.warnings ?? []].flat().map((text) => element("p", { className: "fault" }, text));
    byId("mapping").replaceChildren(...faults, ...(offer.layers ? controls(offer, homes?.columns) : []));
  });
  onChange(() => show(draft.job === "import" ? dataOf(place) : null, place.values().mapping));
}

function controls(offer, homeColumns) {
  const { mapping, layers, parts } = offer;
  const change = (what, alter) => {
    const changed = structuredClone(place.values().mapping ?? mapping);
    alter(changed);
    place.edit(what, { mapping: changed });
  };
  const heading = (title, remark) => element("h2", {}, title, element("output", {}, remark));
  const crs = element("input", { value: mapping.crs ?? "", placeholder: "EPSG:2248", onchange: () => change("the CRS", (one) => (one.crs = crs.value.trim())) });
  const partRows = Object.entries(parts).map(([theirs, ours]) => {
    const given = mapping.parts[theirs] ?? (ours.includes(theirs) ? theirs : "");
    if (typeof given !== "string") return element("label", {}, theirs, element("i", {}, "as in the saved mapping"));
    const row = choice(theirs, ours, given, (name) => change("the choice of a part", (one) => (one.parts[theirs] = name)), "choose…");
    row.lastElementChild.classList.toggle("changed", !given);
    return row;
  });
  const setTap = (column) => change("the choice of a column", (one) => (one.premises.tap_id = column));
  return [
    heading("Layers", "guessed from their names"),
    ...layers.map((layer) => layerBox(layer, offer, change)),
    element("label", {}, "CRS, if a layer states none", crs),
    ...(homeColumns ? [choice("Each home's tap is in", homeColumns, mapping.premises.tap_id, setTap, "no column")] : []),
    ...(partRows.length ? [heading("Parts", "yours, and the catalogue's"), ...partRows] : []),
  ];
}

function layerBox({ name, rows, columns }, { mapping, ours }, change) {
  const isThis = ({ layer }) => layer === name;
  const [kind] = Object.keys(ours).filter((one) => mapping[one].some(isThis));
  const kinds = Object.entries(ours).map(([one, { title }]) => [one, title]);
  const setKind = (chosen) => change("the choice of a layer", (changed) => {
    const before = Object.entries(changed[kind]?.find(isThis) ?? {});
    for (const one of Object.keys(ours)) changed[one] = changed[one].filter((source) => !isThis(source));
    changed[chosen]?.push({ layer: name, ...Object.fromEntries(before.filter(([field]) => field in ours[chosen].fields)) });
    opened.add(name);
  });
  const box = element("div", { className: "file" }, choice(name, kinds, kind, setKind, "not used"));
  if (!kind) return box;
  const source = mapping[kind].find(isThis);
  const fields = Object.entries(ours[kind].fields);
  const selects = fields.map(([field, title]) =>
    choice(title, columns, source[field], (column) => change("the choice of a field", (changed) => (changed[kind].find(isThis)[field] = column))));
  const summary = element("summary", {}, `${counted(rows, "row")}, ${counted(fields.filter(([field]) => source[field]).length, "field")} read`);
  const details = element("details", { open: opened.has(name), ontoggle: () => opened[details.open ? "add" : "delete"](name) }, summary, ...selects);
  box.append(details);
  return box;
}
