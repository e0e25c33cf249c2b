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
const distance = (m) => (m < 1000 ? `${number(m)} m` : `${number(m / 1000, 1)} km`);
const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** A table of [label, value] pairs, without those that have no value. */
function facts(pairs) {
  const rows = pairs
    .filter(([, value]) => value !== null && value !== "")
    .map(([label, value]) => element("tr", {}, element("th", {}, label), element("td", {}, value)));
  return element("table", { className: "facts" }, ...rows);
}

function bar(share) {
  const filled = element("span");
  filled.style.width = `${100 * share}%`;
  return element("span", { className: "bar" }, filled);
}

function link(text, onclick) {
  return element("button", { type: "button", className: "link", onclick }, text);
}
