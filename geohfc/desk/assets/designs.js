// Starting a design, following its progress, and showing the results.
import { ask, byId, element, reporting, showError } from "./common.js";
import { wordSetting } from "./settings.js";

const POLL_MS = 400;
const whole = (number) => Math.round(number).toLocaleString("en");
const counted = (count, noun) => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;
const listed = new Map(); // by design number: its tab and its card

export async function startDesign(order) {
  showError(null);
  const headers = { "content-type": "application/json" };
  await ask("designs", { method: "POST", headers, body: JSON.stringify(order) });
  await followDesigns();
}

/** List the server's designs, and follow the latest to its end. */
export async function followDesigns() {
  try {
    let job = await refresh();
    for (; job?.state === "running"; job = await refresh()) {
      showProgress(job);
      await new Promise((resume) => setTimeout(resume, POLL_MS));
    }
    if (job?.state === "done") showDesign(job.number);
    showError(job?.error);
  } finally {
    showProgress(null);
  }
}

/** Show a design's map, or with null the map to draw on. */
export function showDesign(number) {
  byId("plan-tab").ariaPressed = number === null;
  for (const [own, { tab, card }] of listed) {
    tab.ariaPressed = card.querySelector("button").ariaPressed = own === number;
  }
  byId("result").hidden = byId("download").hidden = number === null;
  byId("map").inert = number !== null;
  if (number === null) return;
  const source = `designs/${number}/map.html`;
  if (byId("result").getAttribute("src") !== source) byId("result").src = source;
  byId("download").href = `designs/${number}/design.zip`;
  requestAnimationFrame(() => listed.get(number).card.scrollIntoView({ block: "nearest" }));
}

async function refresh() {
  const jobs = await ask("designs");
  for (const [number, { tab, card }] of listed) {
    if (jobs.some((job) => job.number === number && job.state === "done")) continue;
    tab.remove();
    card.remove();
    listed.delete(number);
  }
  for (const job of jobs) if (job.state === "done" && !listed.has(job.number)) list(job);
  byId("results").hidden = !listed.size;
  return jobs.at(-1);
}

function showProgress(job) {
  byId("design").hidden = Boolean(job);
  byId("progress").hidden = byId("cancel").hidden = !job;
  if (!job) return;
  const stages = job.updates.filter(({ kind }) => kind === "stage");
  const last = job.updates.at(-1);
  const slow = last?.stage === "layout" && job.age > 10 ? "The first design after installing also compiles the search." : "";
  document.querySelector("progress").value = Math.max(0.1, stages.length - 0.5);
  byId("stage").textContent = stages.at(-1)?.text ?? "Starting";
  byId("status").textContent = job.status || (last?.kind === "stage" ? slow : (last?.text ?? ""));
  byId("clock").textContent = `${Math.floor(job.age)} s`;
  byId("cancel").onclick = reporting(() => ask(`designs/${job.number}/cancel`, { method: "POST" }));
}

function list({ number, settings, summary }) {
  const { homes, cost, counts, currency, notes, warnings } = summary;
  const card = byId("card").content.firstElementChild.cloneNode(true);
  const fill = (selector, ...content) => card.querySelector(selector).append(...content);
  const tab = element("button", {}, `Design ${number}`);
  fill(".name", tab.textContent);
  tab.title = summary.name;
  fill(".cost", `${whole(cost.total)} ${currency}`);
  fill(".figures", `${whole(homes.served)} of ${counted(homes.total, "home")}, ${whole(cost.per_home)} ${currency} each\n`);
  fill(".figures", `${counted(counts.onus, "ONU")}, ${counted(counts.amplifiers, "amplifier")}, `);
  fill(".figures", `${(summary.length_m.routes / 1000).toFixed(1)} km of route`);
  fill(".settings", [...settings.map(wordSetting), ...(summary.method === "auto" ? [] : [`Method: ${summary.method}`])].join("\n"));
  fill("summary", warnings.length ? `${counted(warnings.length, "warning")}, ` : "", counted(notes.length, "note"));
  fill("ul", ...warnings.map((text) => element("li", { className: "warning" }, text)), ...notes.map((text) => element("li", {}, text)));
  card.querySelector("summary").classList.toggle("warning", warnings.length > 0);
  card.querySelector("details").hidden = !warnings.length && !notes.length;
  tab.onclick = card.querySelector("button").onclick = () => showDesign(number);
  byId("tabs").append(tab);
  byId("designs").append(card);
  listed.set(number, { tab, card });
}
