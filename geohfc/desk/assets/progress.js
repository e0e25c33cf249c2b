// The footer, while the server works. It does one thing at a time.
import { byId, showError } from "./common.js";

/** Show work under way, or with null that there is none. With no `step`, its end is not known. */
export function showProgress(work) {
  byId("design").hidden = byId("count").disabled = byId("pack").disabled = byId("open").disabled = Boolean(work);
  byId("progress").hidden = byId("cancel").hidden = !work;
  if (!work) return;
  const bar = document.querySelector("progress");
  if (work.step) bar.value = work.step;
  else bar.removeAttribute("value");
  byId("stage").textContent = work.stage;
  byId("status").textContent = work.status ?? "";
  byId("clock").textContent = work.age ? `${Math.floor(work.age)} s` : "";
  byId("cancel").onclick = work.cancel;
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
