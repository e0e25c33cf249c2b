// Finding a home by its address or the user's own columns, and equipment by its id.

const MOST_MATCHES = 8;

/** Words in lower case without accents, each between spaces. */
function folded(text) {
  const plain = text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().replaceAll("ß", "ss");
  return ` ${plain.replace(/[^\p{L}\p{N}]+/gu, " ").trim()} `;
}

function searchEntries() {
  return IDENTIFIED.flatMap((layer) => tables[layer].features()).map((feature) => {
    const others = [feature.get("id"), ...feature.own.map(([, text]) => text)];
    const name = folded(nameOf(feature));
    return { feature, name, all: name + folded(others.join(" ")) };
  });
}

/** The features that hold every word, best first: whole words of the name, then their starts. */
function matches(entries, query) {
  const words = folded(query).split(" ").filter(Boolean);
  if (!words.length) return [];
  // Scripts that put no space between words can match anywhere.
  const starts = words.map((word) =>
    /^[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}]/u.test(word) ? word : ` ${word}`,
  );
  const count = (text, pieces) => pieces.filter((piece) => text.includes(piece)).length;
  const wholes = starts.map((start) => `${start} `);
  return entries
    .filter(({ all }) => starts.every((start) => all.includes(start)))
    .map(({ feature, name, all }) => ({
      feature,
      score:
        2 * count(name, starts) + 2 * count(name, wholes) + count(all, wholes) - name.length / 1000,
    }))
    .sort((a, b) => b.score - a.score)
    .map(({ feature }) => feature);
}

function enableSearch(choose) {
  const [input, list] = [part("search"), part("matches")];
  let entries;
  const offer = (feature) => {
    const button = link(nameOf(feature), () => {
      list.replaceChildren();
      input.blur();
      choose(feature);
    });
    button.append(element("small", {}, NOUNS[feature.layer]));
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
