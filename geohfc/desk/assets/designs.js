// Following a design's progress, and showing the results.
import { ask, byId, element, fromTemplate, reporting, request, showError, showNotes } from "./common.js";
import { showProgress, waitingFor } from "./progress.js";
import { wordSetting } from "./settings.js";

const POLL_MS = 400;
const listed = new Map(); // by design number: its tab and its card

/** The number of the design whose map is in view, or null. */
export let shown = null;

/** List the server's designs, and follow the latest to its end. Return its number if it was made. */
export async function followDesigns() {
  try {
    let job = await refresh();
    for (; job?.state === "running"; job = await refresh()) {
      showProgress(progressOf(job));
      await new Promise((resume) => setTimeout(resume, POLL_MS));
    }
    if (job?.error) showError(job.error);
    return listed.has(job?.number) ? job.number : null;
  } finally {
    showProgress(null);
  }
}

/** Show a design's map, or with null the map to draw on. */
export function showDesign(number) {
  shown = number;
  byId("plan-tab").ariaPressed = number === null;
  for (const [own, { tab, card }] of listed) {
    tab.ariaPressed = card.querySelector("button").ariaPressed = own === number;
  }
  byId("result").hidden = byId("actions").hidden = number === null;
  byId("map").inert = number !== null;
  if (number === null) return;
  const source = `designs/${number}/map.html`;
  if (byId("result").getAttribute("src") !== source) byId("result").src = source;
  byId("download").href = `designs/${number}/design.zip`;
  requestAnimationFrame(() => Object.values(listed.get(number)).forEach((part) => part.scrollIntoView({ block: "nearest" })));
}

export async function downloadPack() {
  const number = shown;
  const fetchPack = async (signal) => (await request(`designs/${number}/pack.pdf`, { signal })).blob();
  const href = URL.createObjectURL(await waitingFor("Drawing the construction pack", fetchPack));
  element("a", { href, download: `design-${number}-pack.pdf` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

async function refresh() {
  const jobs = await ask("designs");
  for (const [number, { tab, card }] of listed) {
    if (jobs.some((job) => job.number === number && job.card)) continue;
    tab.remove();
    card.remove();
    listed.delete(number);
  }
  for (const job of jobs) if (job.card && !listed.has(job.number)) list(job);
  byId("results").hidden = !listed.size;
  return jobs.at(-1);
}

function progressOf({ number, updates, status, age }) {
  const stages = updates.filter(({ kind }) => kind === "stage");
  const last = updates.at(-1);
  return {
    age,
    step: Math.max(0.1, stages.length - 0.5),
    stage: stages.at(-1)?.text ?? "Starting",
    status: status || (last?.kind === "stage" ? "" : last?.text),
    cancel: reporting(() => ask(`designs/${number}/cancel`, { method: "POST" })),
  };
}

function list({ number, settings, summary, card: words }) {
  const { name, cost, change, figures, inputs } = words;
  const card = fromTemplate("card");
  const fill = (selector, ...content) => card.querySelector(selector).append(...content);
  const tab = element("button", { title: name }, `Design ${number}`);
  const method = summary.method && summary.method !== "auto" ? [`Method: ${summary.method}`] : [];
  fill(".name", tab.textContent);
  fill(".cost", cost);
  fill(".change", change ?? "");
  for (const [label, text] of figures) {
    const className = label === "Violations" && summary.violations ? "warning" : "";
    fill("dl", element("dt", { className }, label), element("dd", { className }, text));
  }
  fill(".settings", [name, ...inputs, ...settings.map(wordSetting), ...method].join("\n"));
  showNotes(card.querySelector("details"), words);
  tab.onclick = card.querySelector("button").onclick = () => showDesign(number);
  byId("tabs").append(tab);
  byId("designs").append(card);
  listed.set(number, { tab, card });
}
