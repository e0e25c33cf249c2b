// An area that comes from a file. Of several polygons, the planner picks by a click or from a list.
import { byId, choice, clickableCanvas, element, layerChoice, onFile, post, reporting, shapeLayer, showError, tickList } from "./common.js";
import { draft, form, formOf, onChange, whenChanged } from "./draft.js";

const OFFERED = { color: "#6b4fa0", weight: 1.5, dashArray: "4 3", fillOpacity: 0.06 };
const MOST_LISTED = 200;

/** Wire the area's upload, and return the function that takes a file for it. */
export function wireAreaFile(map, { send, suffixes, areaOf, isDrawing }) {
  const [place, box] = [formOf("design"), byId("area-file")];
  const outlines = L.featureGroup().addTo(map);
  const canvas = clickableCanvas(map);
  let offer = { features: [] };
  let last = { key: null };

  const ask = (area_file) => {
    const key = JSON.stringify(area_file);
    if (last.key !== key) last = { key, reply: post("areas", area_file) };
    return last.reply;
  };
  /** The area stays as it is until the file gives another. */
  const change = reporting(async (what, changes) => {
    const area_file = { ...place.values().area_file, picked: [], ...changes };
    if (changes.picked) place.edit(what, { area_file });
    const { area, name } = await ask(area_file);
    if (!changes.picked) place.edit(what, { area_file, ...(area && areaOf(area, name)) });
    else if (area && JSON.stringify(place.values().area_file) === JSON.stringify(area_file)) place.put(areaOf(area, name, { zoom: false }));
  });
  const toggle = (index) => {
    const { picked } = place.values().area_file;
    change("the pick of a polygon", { picked: picked.includes(index) ? picked.filter((other) => other !== index) : [...picked, index] });
  };

  function showList() {
    const words = byId("area-filter").value.toLowerCase();
    const found = offer.features.map(({ name }, index) => [index, name]).filter(([, name]) => name.toLowerCase().includes(words));
    found.sort(([, one], [, other]) => one.localeCompare(other, undefined, { numeric: true }));
    tickList(byId("area-list"), found.slice(0, MOST_LISTED), place.values().area_file?.picked ?? [], toggle);
  }

  const draw = whenChanged((features) => {
    outlines.clearLayers();
    features.forEach(({ name, shape }, index) => {
      const layer = shapeLayer(shape, { ...canvas, ...OFFERED }).bindTooltip(element("span", {}, name), { sticky: true });
      layer.on("click", () => isDrawing() || toggle(index)).addTo(outlines).bringToBack();
    });
    if (features.length && !place.values().area_file.picked.length) map.fitBounds(outlines.getBounds(), { animate: false });
  });

  function showChoices({ file, crs }) {
    const crsField = element("input", { value: crs, placeholder: "EPSG:3067", onchange: ({ target }) => change("the CRS", { crs: target.value.trim() }) });
    const parts = [
      (offer.error || offer.layers?.length > 1) && layerChoice(offer.layers, file.layer, (layer) => change("the choice of a layer", { file: { ...file, layer } })),
      (offer.error || crs) && element("label", {}, "CRS, if it states none", crsField),
      offer.features.length > 1 && choice("Named by", offer.fields, offer.field, (field) => change("the choice of a field", { field })),
    ];
    box.querySelector(".choices").replaceChildren(...parts.filter(Boolean));
  }

  const show = whenChanged(reporting(async (area_file) => {
    box.hidden = !area_file;
    const reply = area_file ? await ask(area_file) : { features: [] };
    if (JSON.stringify(area_file) !== JSON.stringify(draft.job === "design" ? form().area_file : null)) return;
    offer = reply;
    const several = offer.features.length > 1;
    draw(several ? offer.features : []);
    if (!area_file) return;
    box.querySelector(".name").textContent = area_file.file.name;
    box.querySelector(".fault").textContent = offer.error ?? offer.warnings.join("\n");
    for (const id of ["area-filter", "area-list", "area-all"]) byId(id).hidden = !several;
    showChoices(area_file);
    showList();
  }));

  const take = reporting(async (chosen) => {
    showError(null);
    byId("area-filter").value = "";
    await change(`the upload of ${chosen.name}`, { file: await send("files", chosen), crs: "", field: "" });
  });
  byId("file").accept = suffixes.join(",");
  byId("upload").onclick = () => byId("file").click();
  byId("area-filter").oninput = showList;
  byId("area-all").onclick = () => change("the pick of every polygon", { picked: [...offer.features.keys()] });
  box.querySelector(".remove").onclick = () => place.edit("putting the file away", { area_file: null });
  onFile(byId("file"), take);
  onChange(() => show(draft.job === "design" ? form().area_file : null));
  return take;
}
