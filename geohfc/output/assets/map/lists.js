// The panel's lists of violations, work orders and warnings.

const FIRST_ENTRIES = 12;
const MORE_ENTRIES = 200;

/** List a layer's features, a few at first. `visit` is called with the one that is clicked. */
function showEntries(layer, describe, aside, visit) {
  const features = tables[layer].features();
  if (!features.length) return;
  const entry = (feature) =>
    element(
      "li",
      {},
      element("small", {}, aside(feature)),
      link(nameOf(feature), () => visit(feature)),
      element("div", {}, describe(feature)),
    );
  const list = element("ul", { className: "entries" });
  const more = link("", () => extend(MORE_ENTRIES));
  function extend(count) {
    list.append(...features.splice(0, count).map(entry));
    more.textContent = `Show more (${number(features.length)} left)`;
    more.hidden = !features.length;
  }
  extend(FIRST_ENTRIES);
  part(layer).append(...section(theme.titles[layer], list, more));
}

function showLists(visit) {
  const homes = (one) => (one.get("homes") ? counted(one.get("homes"), "home") : "");
  for (const layer of VIOLATIONS) showEntries(layer, violationText, homes, visit);
  showEntries("work_orders", orderText, (order) => money(order.get("cost")), visit);
  const { warnings } = design.headline;
  part("warnings").append(...warningList(warnings));

  // The lists lie below the fold, so the top of the panel points to them.
  const pointTo = (id, count, noun, className, rest = "") => {
    const go = link(counted(count, noun) + rest, () => part(id).scrollIntoView());
    if (count) part("alerts").append(element("p", { className }, go));
  };
  pointTo("faults", tables.faults.length, "fault", "alert", " in the records");
  pointTo("shortfalls", tables.shortfalls.length, "figure", "alert", " out of limits");
  pointTo("work_orders", tables.work_orders.length, "work order", "alert caution");
  pointTo("warnings", warnings.length, "warning", "alert caution");
  if (tables.unmapped.length) {
    const text = "Unmapped land: homes there are not counted";
    const go = link(text, () => visit(...tables.unmapped.features()));
    part("alerts").append(element("p", { className: "alert caution" }, go));
  }
}
