// All that the planner has drawn, chosen and typed. Each part of the page shows it, and changes it
// only through `edit`, so every change can be undone and outlasts a reload.
import { showError } from "./common.js";
import { JOBS } from "./jobs.js";

const MOST_UNDONE = 100;
const listeners = [];
const history = { undo: [], redo: [] };
let storageKey;

/** The job in hand, the ids of its `subject` and of the result that is `shown`, and every form. */
export let draft = { job: "design", subject: null, shown: null, forms: {} };

/** A form keeps its place while something is awaited, wherever the planner goes meanwhile. */
export function formOf(job = draft.job, subject = draft.subject) {
  const key = JOBS[job].hasSubject ? `${job} ${subject}` : job;
  const values = () => ({ ...JOBS[job].blank, ...draft.forms[key] });
  const put = (changes) => commit({ ...draft, forms: { ...draft.forms, [key]: { ...values(), ...changes } } });
  const edit = (what, changes) => {
    if (JSON.stringify(values()) === JSON.stringify({ ...values(), ...changes })) return;
    history.undo = [...history.undo.slice(-MOST_UNDONE), { what, draft: { ...draft, job, subject, shown: null } }];
    history.redo = [];
    put(changes);
  };
  return { job, subject, key, values, edit, put };
}

export const form = () => formOf().values();
export const edit = (what, changes) => formOf().edit(what, changes);
export const go = (place) => commit({ ...draft, ...place });
export const onChange = (listener) => listeners.push(listener);
export const refresh = () => listeners.forEach((listener) => listener());

/** What "undo" or "redo" would take back, if anything. */
export const nextTo = (way) => history[way].at(-1)?.what;

export function travel(way) {
  const step = history[way].pop();
  if (!step) return;
  history[way === "undo" ? "redo" : "undo"].push({ what: step.what, draft: { ...step.draft, forms: draft.forms } });
  commit(step.draft);
}

/** Take up the draft of the desk that has this name, and tell whether there was one. */
export function openDraft(desk) {
  storageKey = `geohfc-draft ${desk}`;
  try {
    const saved = JSON.parse(localStorage.getItem(storageKey));
    if (!(saved?.job in JOBS && saved.forms)) return false;
    draft = saved;
    return true;
  } catch {
    return false;
  }
}

/** Return a function that calls `show` only when its arguments differ from the last. */
export function whenChanged(show) {
  let last;
  return (...values) => {
    const now = JSON.stringify(values);
    if (now === last) return;
    last = now;
    show(...values);
  };
}

function commit(next) {
  draft = next;
  try {
    localStorage.setItem(storageKey, JSON.stringify(draft));
  } catch {
    showError("The browser cannot keep this form, so a reload would lose your latest changes.");
  }
  refresh();
}
