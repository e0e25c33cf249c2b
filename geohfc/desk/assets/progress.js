// The server's worker does one thing at a time, so the page takes turns, and shows the wait.
import { byId, showError } from "./common.js";
import { refresh } from "./draft.js";

let queue = Promise.resolve();
let waiting = 0;

/** Whether something that the planner asked for is under way. */
export const isBusy = () => waiting > 0;

/** Do `action` after all that came before. One that `isQuiet` leaves the buttons alone. */
export async function inTurn(action, { isQuiet = false } = {}) {
  const turn = queue.then(action);
  queue = turn.catch(() => {});
  if (isQuiet) return turn;
  waiting += 1;
  refresh();
  try {
    return await turn;
  } finally {
    waiting -= 1;
    refresh();
  }
}

/** Show work under way, or with null that there is none. */
export function showProgress(work) {
  byId("progress").hidden = !work;
  if (!work) return;
  byId("doing").textContent = work.stage;
  byId("status").textContent = work.status ?? "";
  byId("clock").textContent = work.age ? `${Math.floor(work.age)} s` : "";
  // The second click of a double one was meant for whatever began the work.
  byId("cancel").onclick = ({ detail }) => detail < 2 && work.cancel();
}

/** Wait for a request. Cancel hangs up, which stops the server's work on it. */
export async function waitingFor(stage, action) {
  const controller = new AbortController();
  showError(null);
  showProgress({ stage, cancel: () => controller.abort() });
  try {
    return await action(controller.signal);
  } finally {
    showProgress(null);
  }
}
