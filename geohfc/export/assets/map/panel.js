// The panel's standing parts: headline figures, colour key, legend with switches, and costs.

const CATEGORY_NAMES = { onu: "ONUs", construction: "Construction", coax: "Coax", fiber: "Fiber" };

function showHeadline() {
  const { name, homes, cost, currency } = summary;
  part("name").textContent = name;
  const figure = (value, label) => element("div", {}, element("b", {}, value), label);
  part("figures").append(
    figure(number(homes.served), `of ${counted(homes.total, "home")}`),
    figure(number(cost.total), currency),
    figure(number(cost.per_home), "a home"),
  );
}

function showCosts() {
  const { cost, counts, length_m: lengths, homes, warnings = [] } = summary;
  const categories = Object.entries(cost.by_category).sort((a, b) => b[1] - a[1]);
  const shares = categories.map(([category, amount]) => [
    CATEGORY_NAMES[category] ?? `${capitalised(category)}s`,
    element("span", {}, number(amount), bar(amount / (categories[0][1] || 1))),
  ]);
  const section = (title, ...content) => [element("h3", {}, title), ...content];
  const unserved = Object.entries(homes.unserved).map(([why, n]) => [capitalised(why), number(n)]);
  part("costs").append(
    ...section(`Cost, ${summary.currency}`, facts(shares)),
    facts([
      ["Total", element("b", {}, number(cost.total))],
      ["Lower bound", cost.lower_bound === null ? null : number(cost.lower_bound)],
      ["Gap, without drops", cost.gap === null ? null : `${number(100 * cost.gap, 1)}%`],
    ]),
    ...section(
      "Plant",
      facts([
        ...["onus", "amplifiers", "splitters", "taps"].map((l) => [
          theme.titles[l],
          number(counts[l]),
        ]),
        ...["routes", "coax", "fiber"].map((l) => [theme.titles[l], distance(lengths[l])]),
      ]),
    ),
    ...(unserved.length ? section(theme.titles.unserved, facts(unserved)) : []),
    ...(warnings.length
      ? section("Warnings", ...warnings.map((text) => element("p", {}, text)))
      : []),
  );
}

const keyEntry = (style, label) => element("span", {}, swatch(style), label);

function showColourings(choices, plant) {
  const choose = (colouring) => {
    const entries = colouring.key.map(([colour, label]) =>
      keyEntry(symbol("premises", 2, colour), label),
    );
    part("key").replaceChildren(...entries);
    part("key-note").textContent = colouring.note;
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
  const { street, building } = theme.colours;
  const styles = {
    streets: { color: street, weight: 3 },
    buildings: { color: building, weight: 1, fillColor: building, fillOpacity: 1 },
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

/** On a phone the panel is a sheet that opens over half of the screen. */
function openSheet(isOpen) {
  part("panel").classList.toggle("open", isOpen);
  part("toggle").ariaExpanded = isOpen;
  part("toggle").textContent = isOpen ? "Less" : "More";
}

/** Show `content` in place of the overview, or the overview again if it is null. */
function showDetails(content) {
  part("overview").hidden = content !== null;
  part("selection").hidden = content === null;
  part("details").replaceChildren(...(content ?? []));
  part("contents").scrollTop = 0;
  openSheet(content !== null);
}
