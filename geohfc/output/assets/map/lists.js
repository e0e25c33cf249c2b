// The panel's lists of violations and warnings, and its totals of work orders.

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

/** The count and cost of each action among some work orders, dearest first. */
function byAction(orders) {
  const actions = new Map();
  for (const order of orders) {
    const [count, cost] = actions.get(order.get("action")) ?? [0, 0];
    actions.set(order.get("action"), [count + 1, cost + order.get("cost")]);
  }
  return [...actions].map(([action, sums]) => [action, ...sums]).sort((a, b) => b[2] - a[2]);
}

/** The work orders' count and cost by action. Each action opens its own list. */
function showActions(list) {
  const orders = tables.work_orders.features();
  if (!orders.length) return;
  const row = (name, filters, ...figures) =>
    element(
      "tr",
      {},
      element(
        "th",
        {},
        link(name, () => list("orders", { filters })),
      ),
      ...figures.map((figure) => element("td", {}, number(figure))),
    );
  const rows = byAction(orders).map(([action, ...sums]) =>
    row(capitalised(action ?? "other"), { action }, ...sums),
  );
  const all = row("All", {}, orders.length, total(orders, "cost"));
  const table = element("table", { className: "path" }, ...rows, all);
  part("work_orders").append(...section(`Work orders, and ${summary.currency}`, table));
}

function showLists({ visit, list }) {
  const homes = (one) => (one.get("homes") ? counted(one.get("homes"), "home") : "");
  for (const layer of VIOLATIONS) showEntries(layer, violationText, homes, visit);
  showActions(list);
  // A place that is worth a field check is named by its id, before its figure in brackets.
  const linked = (text) =>
    text.split(/([^\s,]+)(?= \()/).map((piece, i) => {
      const place = i % 2 && withId(piece);
      return place ? link(nameOf(place), () => visit(place)) : piece;
    });
  part("caveats").append(...caveatList(linked));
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
