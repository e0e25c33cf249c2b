// The rules, prices and search options, as fields. The server checks their values.
import { byId, element, lines } from "./common.js";

let fields = [];
let offered = {};
const textOf = ({ value }) => String(value ?? "");
const isChanged = ({ knob, input }) => input.value.trim() !== textOf(knob) && (input.value.trim() || knob.optional);

export function buildSettings({ knobs, methods }) {
  byId("method").append(...methods.map((method) => new Option(method)));
  byId("order").addEventListener("input", markChanges);
  byId("reset").onclick = () => showKnobs(offered, []);
  showKnobs(knobs);
}

/** Build the fields for a catalogue's values, and keep the changes that were made to them. */
export function showKnobs(knobs, settings = readSettings().settings) {
  const others = new Set(settings);
  [offered, fields] = [knobs, []];
  for (const [group, some] of Object.entries(knobs)) {
    byId(group).replaceChildren();
    for (const knob of some) {
      const input = knob.choices.length
        ? element("select", {}, ...knob.choices.map((choice) => new Option(choice)))
        : element("input", { inputMode: "decimal", autocomplete: "off", placeholder: knob.optional ? "none" : knob.value });
      const valueIn = (setting) => setting?.slice(knob.key.length + 1);
      const fits = (setting) => setting.startsWith(`${knob.key}=`) && (!knob.choices.length || knob.choices.includes(valueIn(setting)));
      const earlier = [...others].find(fits);
      others.delete(earlier);
      input.value = valueIn(earlier) ?? textOf(knob);
      byId(group).append(element("label", {}, knob.label, element("i", {}, knob.unit), input));
      fields.push({ knob, input });
    }
  }
  byId("settings").value = [...others].join("\n");
  markChanges();
}

/** Fill the fields in from an earlier order. */
export function restoreSettings(order) {
  byId("method").value = order.method ?? "auto";
  byId("time-limit").value = order.time_limit ?? "";
  byId("seed").value = order.seed || "";
  byId("extras").checked = order.extras ?? false;
  byId("units").value = order.units ?? "metric";
  showKnobs(offered, order.settings ?? []);
}

export function readSettings() {
  const changed = fields.filter(isChanged).map(({ knob, input }) => `${knob.key}=${input.value.trim() || "none"}`);
  return {
    settings: [...changed, ...lines(byId("settings").value)],
    method: byId("method").value,
    time_limit: byId("time-limit").value.trim() || null,
    seed: byId("seed").value.trim() || 0,
    extras: byId("extras").checked,
    units: byId("units").value,
  };
}

/** Turn KEY=VALUE into the words of its field, where it has one. */
export function wordSetting(setting) {
  const { knob } = fields.find(({ knob }) => setting.startsWith(`${knob.key}=`)) ?? {};
  return knob ? `${knob.label}: ${setting.slice(knob.key.length + 1)} ${knob.unit}`.trim() : setting;
}

function markChanges() {
  for (const field of fields) field.input.classList.toggle("changed", Boolean(isChanged(field)));
  byId("reset").hidden = !readSettings().settings.length;
}
