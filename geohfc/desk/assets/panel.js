// The choice of job and of design, and the plain controls of the job's form.
import { byId, element, lines } from "./common.js";
import { draft, edit, form, go, nextTo, onChange, travel, whenChanged } from "./draft.js";
import { JOBS } from "./jobs.js";
import { isBusy } from "./progress.js";
import { showBeside } from "./result_view.js";
import { designs, resultWith } from "./results.js";

const controls = document.querySelectorAll("[data-field]");
const labelOf = (control) => control.closest("label").firstChild.textContent.trim();

export function wirePanel(setup) {
  byId("source").textContent = setup.file ? `Offline: ${setup.file.name}` : "Data from Overpass";
  byId("fate").textContent = setup.folder ? "Results are kept" : "Results go when the desk stops";
  byId("fate").title = setup.folder ?? "Download those that you want to keep.";
  byId("method").append(...setup.methods.map((method) => new Option(method)));
  if (!setup.file) byId("use-map").style.display = "none";
  for (const [job, { title }] of Object.entries(JOBS)) {
    byId("jobs").append(element("button", { id: `job-${job}`, onclick: () => takeJob(job) }, title));
  }
  for (const control of controls) control.onchange = () => edit(`the change of “${labelOf(control)}”`, { [control.dataset.field]: valueIn(control) });
  byId("subject").onchange = ({ target }) => go({ subject: target.value });
  byId("other").onchange = ({ target }) => edit("the choice of a design", { other: target.value });
  wireHistory();
  const [job, lists] = [showJob, showDesigns].map(whenChanged);
  // Each by itself, so that news of one field never wipes what is being typed in another.
  const values = [...controls].map((control) => [control.dataset.field, whenChanged((value) => showValue(control, value))]);
  onChange(() => {
    job(draft.job, Boolean(resultWith(draft.shown)));
    for (const [field, show] of values) show(form()[field]);
    lists(designs().map(({ id, title, card }) => ({ id, title, card })), draft.job, draft.subject, otherDesign()?.id);
    showButtons();
  });
}

/** The design to compare with: the chosen one, or else the latest other. */
export function otherDesign() {
  const others = designs().filter(({ id }) => id !== draft.subject);
  return others.find(({ id }) => id === form().other) ?? others.at(-1);
}

/** A job takes up the design that is in view. */
function takeJob(job) {
  const subject = [resultWith(draft.shown), resultWith(draft.subject), designs().at(-1)].find((one) => one?.is_design);
  go({ job, subject: subject?.id ?? null, shown: null });
}

function wireHistory() {
  for (const way of ["undo", "redo"]) byId(way).onclick = () => travel(way);
  document.addEventListener("keydown", (event) => {
    if (!(event.ctrlKey || event.metaKey) || event.key.toLowerCase() !== "z" || event.target.matches("textarea, input:not([type=checkbox])")) return;
    event.preventDefault();
    travel(event.shiftKey ? "redo" : "undo");
  });
  // What is typed counts from when its field is left, as it is by a reload.
  window.addEventListener("beforeunload", () => document.activeElement?.blur());
}

function valueIn(control) {
  if (control.type === "checkbox") return control.checked;
  return control.type === "textarea" ? lines(control.value) : control.value.trim();
}

function showJob(job, isResultShown) {
  for (const part of document.querySelectorAll("[data-jobs]")) part.hidden = !part.dataset.jobs.split(" ").includes(job);
  for (const button of byId("jobs").children) button.ariaPressed = button.id === `job-${job}` && !isResultShown;
  byId("order").dataset.job = job;
  byId("purpose").textContent = JOBS[job].purpose;
  document.querySelector(".steps").scrollTop = 0;
}

function showValue(control, value) {
  if (control.type === "checkbox") control.checked = Boolean(value);
  else control.value = [value ?? ""].flat().join("\n");
}

function showDesigns(all, job, subject, other) {
  const option = ({ id, title, card }) => new Option(`${title}: ${card.name}`, id);
  byId("subject").replaceChildren(...all.map(option));
  byId("other").replaceChildren(...all.filter(({ id }) => id !== subject).map(option));
  [byId("subject").value, byId("other").value] = [subject, other];
  byId("no-subject").hidden = all.length > 0;
  const pair = [subject, other].map((id) => all.find((one) => one.id === id)).filter(Boolean);
  byId("beside").hidden = job !== "compare" || !pair.length;
  if (!byId("beside").hidden) showBeside(pair);
}

function showButtons() {
  const { job } = draft;
  const { area, based_on, files, build } = form();
  const [subject, basis] = [resultWith(draft.subject), resultWith(based_on)];
  const needs = { design: area, import: files.some(({ kind }) => kind === "plant"), compare: subject && otherDesign() };
  byId("run").disabled = isBusy() || !(job in needs ? needs[job] : subject);
  byId("run").textContent = basis ? `Design, against ${basis.title}` : JOBS[job].verb;
  for (const button of document.querySelectorAll("[data-starts]")) button.disabled = isBusy() || !subject;
  byId("count").disabled = byId("open").disabled = isBusy();
  byId("terms").hidden = job !== "appraise" && build !== "worthwhile";
  byId("rival").textContent = `Design it as ${subject?.summary.technology === "pon" ? "HFC" : "PON"}`;
  for (const way of ["undo", "redo"]) {
    Object.assign(byId(way), { disabled: !nextTo(way), title: nextTo(way) ? `${byId(way).textContent} ${nextTo(way)}` : "" });
  }
}
