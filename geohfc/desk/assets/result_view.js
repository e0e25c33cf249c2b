// A result has the whole width: its tab, a strip with the answer, its pages, and its card.
import { byId, counted, element, reporting, request, saveAs, showNotes } from "./common.js";
import { draft, go, onChange, whenChanged } from "./draft.js";
import { inTurn, waitingFor } from "./progress.js";
import { resultWith, results } from "./results.js";

const chosenPages = new Map();
let isCardOpen = false;

export function wireResults({ has_pack }) {
  const tabs = whenChanged(showTabs);
  const view = whenChanged((result) => showResult(result, has_pack));
  byId("more").onclick = () => showCard(!isCardOpen);
  document.addEventListener("click", ({ target }) => target.closest("#downloads summary") || (byId("downloads").open = false));
  onChange(() => {
    tabs(results.map(({ id, title, card }) => ({ id, title, name: card.name ?? "" })), draft.shown);
    const { id, number, title, version, is_design, card } = resultWith(draft.shown) ?? {};
    view(card && { id, number, title, version, is_design, card });
  });
}

/** Two designs' figures in one table. */
export function showBeside(pair) {
  const figures = pair.map(({ card }) => new Map(card.figures));
  const labels = new Set(figures.flatMap((one) => [...one.keys()]));
  const row = (label, tag, cells) => element("tr", {}, element("th", {}, label), ...cells.map((text) => element(tag, {}, text)));
  const heads = pair.map(({ title, card }) => `${title}\n${card.technology}, ${card.name}`);
  const rows = [...labels].map((label) => row(label, "td", figures.map((one) => one.get(label) ?? "–")));
  byId("beside").replaceChildren(element("table", {}, row("", "th", heads), ...rows));
}

function showTabs(tabs, shown) {
  const tab = ({ id, title, name }) => element("button", { title: name, ariaPressed: id === shown, onclick: () => go({ shown: id }) }, title);
  byId("tabs").replaceChildren(element("span", { className: "aside" }, "Results"), ...tabs.map(tab));
  byId("tabs").hidden = !tabs.length;
  byId("tabs").querySelector("[aria-pressed=true]")?.scrollIntoView({ block: "nearest", inline: "nearest" });
}

function showResult(result, hasPack) {
  byId("order").hidden = byId("map").inert = Boolean(result);
  byId("strip").hidden = byId("result").hidden = !result;
  showCard(isCardOpen);
  if (!result) return;
  const { card, is_design } = result;
  byId("headline").textContent = card.headline ?? card.inputs[0];
  byId("change").textContent = card.change ?? "";
  byId("more").replaceChildren("Details", card.warnings.length ? element("span", { className: "warning" }, `, ${counted(card.warnings.length, "warning")}`) : "");
  byId("again").hidden = !is_design;
  showPage(result, chosenPages.get(result.id));
  byId("downloads").lastElementChild.replaceChildren(...downloads(result, hasPack));
  fillCard(result);
}

function showPage(result, wanted) {
  const { id, number, version, card: { pages } } = result;
  const page = wanted in pages ? wanted : Object.keys(pages)[0];
  chosenPages.set(id, page);
  const buttons = Object.entries(pages).map(([path, title]) => element("button", { ariaPressed: path === page, onclick: () => showPage(result, path) }, title));
  byId("pages").replaceChildren(...(buttons.length > 1 ? buttons : []));
  const src = `designs/${number}/${page}?version=${version}`;
  // A new frame never shows the former map beside this one's figures.
  if (byId("result").getAttribute("src") !== src) byId("result").replaceWith(Object.assign(byId("result").cloneNode(), { src }));
}

function downloads({ number, is_design, card }, hasPack) {
  const link = (name, title) => element("a", { href: `designs/${number}/${name}`, download: "" }, title);
  const drawn = (name, title) => {
    const draw = async (signal) => saveAs(await request(`designs/${number}/${name}`, { signal }), `design-${number}-${name}`);
    return element("button", { onclick: reporting(() => inTurn(() => waitingFor("Drawing the pack", draw))) }, title);
  };
  return [
    link("design.zip", is_design ? "The whole folder, for QGIS" : "The whole folder"),
    ...(is_design && hasPack ? [drawn("pack.pdf", "Construction pack (PDF)"), drawn("crew.pdf", "Crew's pack, with no prices (PDF)")] : []),
    ...Object.entries(card.tables).map((each) => link(...each)),
  ];
}

function fillCard({ title, card }) {
  const rows = card.figures.flatMap(([label, text]) => {
    const className = label === "Violations" && text !== "0" ? "warning" : "";
    return [element("dt", { className }, label), element("dd", { className }, text)];
  });
  const notes = element("details", { className: "notes", open: card.warnings.length > 0 });
  showNotes(notes, card);
  const inputs = element("p", { className: "aside" }, [card.name, ...card.inputs].filter(Boolean).join("\n"));
  const caveats = (card.caveats ?? []).map(([label, text]) => element("p", {}, element("b", {}, `${label}: `), text));
  byId("card").replaceChildren(element("h2", {}, title), inputs, element("dl", {}, ...rows), ...caveats, notes);
}

function showCard(isOpen) {
  isCardOpen = byId("more").ariaPressed = isOpen;
  byId("card").hidden = !isOpen || byId("result").hidden;
}
