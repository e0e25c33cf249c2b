// The rules, prices and search options, as fields. The server checks their values.
import { byId, element } from "./common.js";

const fields = [];
const textOf = ({ value }) => String(value ?? "");
const isChanged = ({ knob, input }) => input.value.trim() !== textOf(knob) && (input.value.trim() || knob.optional);

/** Build the fields, filled in from an earlier order if there is one. */
export function buildSettings({ knobs, methods, order }) {
  const others = new Set(order.settings);
  for (const [group, some] of Object.entries(knobs)) {
    for (const knob of some) {
      const input = knob.choices.length
        ? element("select", {}, ...knob.choices.map((choice) => new Option(choice)))
        : element("input", { inputMode: "decimal", autocomplete: "off", placeholder: knob.optional ? "none" : knob.value });
      const earlier = [...others].find((setting) => setting.startsWith(`${knob.key}=`));
      others.delete(earlier);
      input.value = earlier?.slice(knob.key.length + 1) ?? textOf(knob);
      byId(group).append(element("label", {}, knob.label, element("i", {}, knob.unit), input));
      fields.push({ knob, input });
    }
  }
  byId("method").append(...methods.map((method) => new Option(method)));
  byId("method").value = order.method ?? "auto";
  byId("time-limit").value = order.time_limit ?? "";
  byId("seed").value = order.seed || "";
  byId("extras").checked = order.extras ?? false;
  byId("settings").value = [...others].join("\n");
  byId("order").addEventListener("input", markChanges);
  byId("reset").onclick = reset;
  markChanges();
}

export function readSettings() {
  const changed = fields.filter(isChanged).map(({ knob, input }) => `${knob.key}=${input.value.trim() || "none"}`);
  return {
    settings: [...changed, ...byId("settings").value.split("\n").filter((line) => line.trim())],
    method: byId("method").value,
    time_limit: byId("time-limit").value.trim() || null,
    seed: byId("seed").value.trim() || 0,
    extras: byId("extras").checked,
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

function reset() {
  for (const { knob, input } of fields) input.value = textOf(knob);
  byId("settings").value = "";
  markChanges();
}
