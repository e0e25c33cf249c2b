// Numbers as text, and elements. Data reaches the page only as text nodes, never as HTML.

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter((child) => child !== null));
  return made;
}

const part = (id) => document.getElementById(id);

const formats = [0, 1, 2].map(
  (digits) =>
    new Intl.NumberFormat("en", { minimumFractionDigits: digits, maximumFractionDigits: digits }),
);
const number = (value, digits = 0) => formats[digits].format(value);
const money = (value) => `${number(value)} ${summary.currency}`;
const dB = (value) => `${number(value, 1)} dB`;
const dBmV = (value) => `${number(value, 1)} dBmV`;
const volts = (value) => `${number(value, 1)} V`;
const { units } = design;
const length = (m) => `${number(m / units.short_m)} ${units.short}`;
const distance = (m) =>
  m < units.long_m ? length(m) : `${number(m / units.long_m, 1)} ${units.long}`;
const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);
const spaced = (code) => code.replaceAll("_", " ");

/** A table of [label, value] pairs, without those that have no value. */
function facts(pairs) {
  const rows = pairs
    .filter(([, value]) => value !== null && value !== "")
    .map(([label, value]) => element("tr", {}, element("th", {}, label), element("td", {}, value)));
  return element("table", { className: "facts" }, ...rows);
}

const note = (text) => element("p", { className: "note" }, text);

/** A heading and its content, or nothing if there is no content. */
const section = (title, ...content) =>
  content.length ? [element("h3", {}, title), ...content] : [];

function bar(share) {
  const filled = element("span");
  filled.style.width = `${100 * Math.min(share, 1)}%`;
  return element("span", { className: "bar" }, filled);
}

function link(text, onclick) {
  return element("button", { type: "button", className: "link", onclick }, text);
}
