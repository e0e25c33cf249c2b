// The rules, prices and terms, as fields over the catalogue that the job starts from.
import { byId, element, lines, post, postFor, reporting, saveAs } from "./common.js";
import { draft, edit, form, formOf, onChange, whenChanged } from "./draft.js";
import { dataOf } from "./orders.js";
import { resultWith } from "./results.js";

const CATALOGUE = ["catalog", "prices"];
let fields = [];
let latest = 0;

const rounded = (number) => String(Number(number.toPrecision(12)));
const scaled = (text, knob, factor) => (knob.unit === "%" && text && Number.isFinite(Number(text)) ? rounded(text * factor) : text);
const usual = (knob) => scaled(String(knob.value ?? ""), knob, 100);
const startOf = (place) => (({ files, catalog_of }) => ({ files, catalog_of }))(dataOf(place, CATALOGUE));

export function wireSettings() {
  const values = whenChanged(showValues);
  const start = whenChanged(reporting(async (data) => {
    const turn = ++latest;
    // The file's own box says what is wrong with one that cannot be read.
    const knobs = await post("knobs", data).catch(() => post("knobs", { catalog_of: data.catalog_of }));
    if (turn === latest) showKnobs(knobs);
  }));
  byId("settings").onchange = keep;
  byId("reset").onclick = () => edit("the reset of rules and prices", { settings: [] });
  byId("inherited").lastElementChild.onclick = () => edit("the return to the desk's rules", { catalog_of: null });
  byId("price-list").onclick = reporting(async () => saveAs(await postFor("prices.xlsx", { ...startOf(formOf()), settings: form().settings }), "prices.xlsx"));
  onChange(() => {
    const inherited = resultWith(form().catalog_of);
    byId("inherited").hidden = !inherited;
    byId("inherited").firstElementChild.textContent = `Those of ${inherited?.title}`;
    start(startOf(formOf()), (inherited ?? resultWith(draft.subject))?.version);
    values(form().settings);
  });
}

function showKnobs(knobs) {
  // New fields would take away the one that is being typed in.
  if (JSON.stringify(Object.values(knobs).flat()) === JSON.stringify(fields.map(({ knob }) => knob))) return;
  fields = Object.entries(knobs).flatMap(([group, some]) => {
    const made = some.map((knob) => {
      const input = knob.choices.length
        ? element("select", {}, ...knob.choices.map((choice) => new Option(knob.key === "technology" ? choice.toUpperCase() : choice, choice)))
        : element("input", { inputMode: "decimal", autocomplete: "off", placeholder: knob.optional ? "none" : usual(knob) });
      return { knob, input: Object.assign(input, { onchange: keep }) };
    });
    byId(group).replaceChildren(...made.map(({ knob, input }) => element("label", {}, element("span", {}, `${knob.label} `, element("i", {}, knob.unit)), input)));
    return made;
  });
  showValues(form().settings);
}

function showValues(settings) {
  const others = new Set(settings);
  for (const { knob, input } of fields) {
    const valueIn = (setting) => setting.slice(knob.key.length + 1);
    const own = settings.findLast((one) => one.startsWith(`${knob.key}=`) && (!knob.choices.length || knob.choices.includes(valueIn(one))));
    others.delete(own);
    input.value = own ? scaled(valueIn(own), knob, 100) : usual(knob);
    input.classList.toggle("changed", Boolean(own));
  }
  const technology = fields.find(({ knob }) => knob.key === "technology")?.input.value;
  for (const { knob, input } of fields) input.parentElement.hidden = !knob.technologies.includes(technology);
  byId("settings").value = [...others].join("\n");
  byId("reset").hidden = !settings.length;
}

function keep() {
  const typed = fields.map(({ knob, input }) => ({ knob, text: input.value.trim() }));
  const changed = typed.filter(({ knob, text }) => text !== usual(knob) && (text || knob.optional));
  const settings = changed.map(({ knob, text }) => `${knob.key}=${scaled(text, knob, 0.01) || "none"}`);
  edit("the change of a rule or price", { settings: [...settings, ...lines(byId("settings").value)] });
}
