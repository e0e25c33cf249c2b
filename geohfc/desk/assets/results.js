// The server's results. They are asked for again and again, since a folder may change at any time.
import { ask, reporting } from "./common.js";
import { refresh, whenChanged } from "./draft.js";
import { showProgress } from "./progress.js";

const [RUNNING_MS, IDLE_MS] = [400, 3000];
const pause = (ms) => new Promise((resume) => setTimeout(resume, ms));
const announce = whenChanged(refresh);
let [asked, answered] = [0, 0];
let outlines = {};

/** Those that are finished, from first to last. */
export let results = [];
export const resultWith = (id) => results.find((one) => one.id === id);
export const designs = () => results.filter(({ is_design }) => is_design);

/** Bring `results` up to date, and return every job, finished or not. */
export async function poll() {
  const turn = ++asked;
  const jobs = await ask("results");
  if (turn < answered) return jobs;
  [answered, results] = [turn, jobs.filter(({ card }) => card)];
  announce(results.map(({ id, version, card }) => [id, version, card]));
  return jobs;
}

export async function keepPolling() {
  for (;;) {
    await pause(IDLE_MS);
    if (!document.hidden) await poll().catch(() => {});
  }
}

/** Ask after one job alone, since the whole list would take the server's time from it. */
async function newsOf({ id, number }) {
  const job = (await ask(`results?number=${number}`)).find((one) => one.id === id);
  if (job?.state === "done") await poll();
  return job;
}

/** Wait for a job to end, however often the server fails to answer. Return it, unless cancelled. */
export async function follow(job) {
  const { id, number } = job;
  const cancel = reporting(() => ask(`designs/${number}/cancel`, { method: "POST" }));
  try {
    while (job?.state === "running") {
      showProgress({ ...progressOf(job), cancel });
      await pause(RUNNING_MS);
      const unheard = { ...job, status: "The server does not answer. Trying again…" };
      job = await newsOf(job).catch(() => unheard);
    }
  } finally {
    showProgress(null);
  }
  if (!job) throw new Error("The server was restarted, and the run was lost. Start it again.");
  if (job.error) throw new Error(job.error);
  if (job.state === "done" && !resultWith(id)) await poll();
  return resultWith(id);
}

/** A design's plant, and the order that designs it again. */
export function outlineOf({ id, number, version }) {
  const key = `${id} ${version}`;
  if (!outlines[key]) {
    outlines = { [key]: ask(`designs/${number}`) };
    outlines[key].catch(() => delete outlines[key]);
  }
  return outlines[key];
}

function progressOf({ updates, status, age }) {
  const last = updates.at(-1);
  const stage = updates.findLast(({ kind }) => kind === "stage")?.text ?? "Starting";
  return { age, stage, status: status || (last?.kind === "stage" ? "" : last?.text) };
}
