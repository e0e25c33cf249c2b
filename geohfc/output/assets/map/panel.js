// The panel's standing parts: colour key, legend with switches, and costs.

/** A worst figure, as a link to where it is. If several homes share it, their list opens too. */
function worstLink(worst, { visit, list }) {
  const [{ text, field, direction }, places] = [worst, placesOf(worst)];
  if (!places.length) return text;
  const go = () => {
    const isListed = places.length > 1 && places[0].layer === "premises" && !isPhone();
    if (isListed) list("homes", { by: field, direction });
    visit(places[0]);
  };
  const others = places.length > 1 ? ` and ${number(places.length - 1)} more` : "";
  return Object.assign(link(text, go), { title: `At ${nameOf(places[0])}${others}` });
}

function showCosts(actions) {
  const worst = design.headline.worst.map((one) => [one.label, worstLink(one, actions)]);
  part("worst").append(...section("At worst", ...(worst.length ? [facts(worst)] : [])));
  const { cost, plant, categories: names } = design.headline;
  const categories = Object.entries(summary.cost.by_category).sort((a, b) => b[1] - a[1]);
  const shares = categories.map(([category, amount]) => [
    names[category] ?? category,
    element("span", {}, number(amount), bar(amount / (categories[0][1] || 1))),
  ]);
  const unserved = Object.entries(summary.homes.unserved).map(([why, homes]) => [
    capitalised(why),
    link(number(homes), () => actions.list("homes", { filters: { status: why } })),
  ]);
  const pointer = link("What this assumes and leaves out", () => part("caveats").scrollIntoView());
  const more = design.headline.caveats.length ? [element("p", {}, pointer)] : [];
  part("costs").append(
    ...(cost.length ? section("Cost", facts(cost), ...more, facts(shares)) : []),
    ...section("Plant", facts(plant)),
    ...(unserved.length ? section(theme.titles.unserved, facts(unserved)) : []),
  );
}

const keyEntry = (style, label) => element("span", {}, swatch(style), label);

function showColourings(choices, plant, actions) {
  const choose = (colouring) => {
    const entries = colouring.key.map(([colour, label]) =>
      keyEntry(symbol("premises", 2, colour), label),
    );
    part("key").replaceChildren(...entries);
    part("key-note").textContent = colouring.note;
    const worst = design.headline.worst.find(({ field }) => field === colouring.field);
    part("key-worst").replaceChildren(
      ...(worst ? [`${worst.label}: `, worstLink(worst, actions)] : []),
    );
    plant.recolour(colouring);
  };
  for (const colouring of choices) {
    const checked = colouring === choices[0];
    const radio = element("input", {
      type: "radio",
      name: "colour",
      checked,
      onchange: () => choose(colouring),
    });
    part("colourings").append(element("label", {}, radio, element("span", {}, colouring.title)));
  }
  choose(choices[0]);
}

function showLegend(map, plant, background) {
  const addSwitch = (name, style, checked, change) => {
    const box = element("input", {
      type: "checkbox",
      checked,
      onchange: () => change(box.checked),
    });
    const label = element("label", {}, box, swatch(style), theme.titles[name]);
    part("legend").append(label);
    return label;
  };
  for (const [name, { off, from }] of Object.entries(STYLES).reverse()) {
    if (!tables[name].length) continue;
    const style = plant.style(new Feature(tables[name], 0), 17);
    const label = addSwitch(name, style, !off, (isOn) => {
      plant.switch(name, isOn);
      if (name === "routes") part("route-key").hidden = !isOn;
    });
    const mark = () => label.classList.toggle("too-far", map.getZoom() < from);
    map.on("zoomend", mark);
    mark();
  }
  const { street, building, lot } = theme.colours;
  const styles = {
    streets: { color: street, weight: 3 },
    buildings: { color: building, weight: 1, fillColor: building, fillOpacity: 1 },
    lots: { color: lot, weight: 1, fillColor: lot, fillOpacity: 0 },
  };
  for (const [name, style] of Object.entries(styles)) {
    if (!tables[name].length) continue;
    addSwitch(name, style, true, (isOn) =>
      map[isOn ? "addLayer" : "removeLayer"](background[name]),
    );
  }
  const kinds = Object.entries(theme.routes);
  part("route-key").append(...kinds.map(([kind, color]) => keyEntry({ color, weight: 6 }, kind)));
}

let overviewTop = 0;

/** Show `content` in place of the overview, or the overview again if it is null. */
function showDetails(content) {
  // Coming back from an entry of a list, the reader finds the list where it was.
  if (!part("overview").hidden) overviewTop = part("contents").scrollTop;
  part("overview").hidden = content !== null;
  part("selection").hidden = content === null;
  part("details").replaceChildren(...(content ?? []));
  part("contents").scrollTop = content === null ? overviewTop : 0;
  openSheet(content !== null);
}
