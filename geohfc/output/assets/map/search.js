// Finding a home, a street, a leg, a work order or any equipment, by words that it holds.

const MOST_MATCHES = 8;

/** Words in lower case without accents, each between spaces. */
function folded(text) {
  const plain = text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().replaceAll("ß", "ss");
  return ` ${plain.replace(/[^\p{L}\p{N}]+/gu, " ").trim()} `;
}

// By a word such as "rd": every way to write it.
const SPELLINGS = new Map(design.spellings.flatMap((words) => words.map((word) => [word, words])));

/** For each word of a query, the pieces of folded text that are that word, and that begin so. */
function termsOf(query) {
  const term = (word) => {
    // Scripts that put no space between words can match anywhere.
    const isUnspaced = /^[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}]/u.test(word);
    const start = isUnspaced ? word : ` ${word}`;
    const others = (SPELLINGS.get(word) ?? []).map((other) => ` ${other} `);
    return { starts: [start, ...others], wholes: [`${start} `, ...others] };
  };
  return folded(query).split(" ").filter(Boolean).map(term);
}

const holdsAny = (text, pieces) => pieces.some((piece) => text.includes(piece));
const holdsAll = (text, terms) => terms.every(({ starts }) => holdsAny(text, starts));

/** A work order is listed by its own id, since its feature is found as well. */
const offeredAs = (feature) =>
  feature.layer === "work_orders"
    ? `${feature.get("id")}: ${feature.get("action")}, ${nameOf(feature)}`
    : nameOf(feature);

function searchEntries() {
  const features = [...IDENTIFIED, "work_orders"].flatMap((layer) => tables[layer].features());
  return [...groupsOf("streets"), ...groupsOf("legs"), ...features].map((feature) => {
    const others = [feature.get("id"), ...feature.own.map(([, text]) => text)];
    const name = folded(offeredAs(feature));
    return { feature, name, all: name + folded(others.join(" ")) };
  });
}

/** The features that hold every word, best first: whole words of the name, and in their order. */
function matches(entries, query) {
  const terms = termsOf(query);
  if (!terms.length) return [];
  const count = (text, kind) => terms.filter((term) => holdsAny(text, term[kind])).length;
  const phrase = folded(query);
  const score = ({ name, all }) =>
    2 * (count(name, "starts") + count(name, "wholes")) +
    count(all, "wholes") +
    all.includes(phrase) -
    name.length / 1000;
  return entries
    .filter(({ all }) => holdsAll(all, terms))
    .map((entry) => ({ feature: entry.feature, score: score(entry) }))
    .sort((a, b) => b.score - a.score)
    .map(({ feature }) => feature);
}

function enableSearch(choose) {
  const [input, list] = [part("search"), part("matches")];
  let entries;
  const offer = (feature) => {
    const button = link(offeredAs(feature), () => {
      list.replaceChildren();
      input.blur();
      choose(feature);
    });
    button.append(element("small", {}, nounOf(feature)));
    return element("li", {}, button);
  };
  const remark = (text) => element("li", { className: "note" }, text);
  const update = () => {
    const found = matches((entries ??= searchEntries()), input.value);
    list.replaceChildren(...found.slice(0, MOST_MATCHES).map(offer));
    if (found.length > MOST_MATCHES)
      list.append(remark(`and ${number(found.length - MOST_MATCHES)} more`));
    if (!found.length && input.value.trim()) list.append(remark("Nothing in this design matches."));
  };
  input.addEventListener("input", update);
  input.addEventListener("keydown", ({ key }) => {
    if (key !== "Enter") return;
    update();
    list.querySelector("button")?.click();
  });
}
