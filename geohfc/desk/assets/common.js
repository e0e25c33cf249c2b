export const byId = (id) => document.getElementById(id);

/** Make an element. Text goes in as text, whatever it holds. */
export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** Call the server. A refusal is thrown in the server's own words. */
export async function ask(path, options) {
  const response = await fetch(`api/${path}`, options).catch(() => {
    throw new Error("The server does not answer. Is geohfc serve still running?");
  });
  if (response.ok) return response.json();
  const reply = await response.json().catch(() => ({}));
  throw new Error(reply.error ?? `The server failed (${response.status}). Its terminal may say why.`);
}

export function showError(text) {
  byId("error").textContent = text ?? "";
  byId("error").hidden = !text;
}

/** Wrap a handler, so that what goes wrong in it shows on the page. */
export const reporting = (action) => async (...values) => {
  try {
    await action(...values);
  } catch (error) {
    showError(error.message);
  }
};
