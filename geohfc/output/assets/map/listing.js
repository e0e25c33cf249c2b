// Lists of homes, hubs, cables and work orders under the map, to sort, filter and total.

const LISTED_ROWS = 100;
const MOST_LIT = 3000;
const inOrder = new Intl.Collator("en", { numeric: true }).compare;

const textColumn = (field, title, more) => ({
  field,
  title,
  read: (one) => one.get(field),
  ...more,
});
const choiceColumn = (field, title) => textColumn(field, title, { isChoice: true });
const numberColumn = (field, title, digits = 0, more = {}) =>
  textColumn(field, title, { digits, ...more });
const sumColumn = (field, title) => numberColumn(field, title, 0, { isSummed: true });
const lengthColumn = (field, title, more) =>
  numberColumn(field, `${title}, ${units.short}`, 0, {
    read: (one) => (one.get(field) === null ? null : one.get(field) / units.short_m),
    ...more,
  });

/** The figure at the worst of a hub's homes: the least, or with `Math.max` the greatest. */
function worstColumn(field, title, pick = Math.min) {
  const read = (hub) => {
    const values = homesOf(hub).flatMap((home) => home.get(field) ?? []);
    return values.length ? values.reduce((a, b) => pick(a, b)) : null;
  };
  return numberColumn(`worst ${field}`, title, 1, { read });
}

// A column in which no row has a value is left out, so each technology gets its own.
const LISTS = {
  homes: {
    title: "Homes",
    layers: ["premises", "unserved"],
    columns: [
      textColumn("address", "Address", { read: nameOf }),
      sumColumn("homes", "Homes"),
      choiceColumn("status", "Status"),
      choiceColumn(look.hub_field, capitalised(look.hub_noun)),
      numberColumn("loss_db", "Loss, dB", 1),
      numberColumn("margin_db", "Margin, dB", 1),
      lengthColumn("fiber_m", "Fiber"),
      numberColumn("splices", "Splices"),
      numberColumn("modem_dbmv", "Modem, dBmV", 1),
      numberColumn("mer_db", "MER, dB", 1),
      choiceColumn("qam", "QAM"),
      numberColumn("cost_per_home", `${summary.currency} a home`),
    ],
  },
  hubs: {
    title: theme.titles[look.hubs],
    layers: [look.hubs],
    columns: [
      textColumn("id", capitalised(look.hub_noun)),
      choiceColumn("type", "Type"),
      sumColumn("homes", "Homes"),
      sumColumn("legs", "Legs"),
      sumColumn("fibers", "Fibers"),
      sumColumn("splitters", "Splitters"),
      worstColumn("loss_db", "Greatest loss, dB", Math.max),
      worstColumn("margin_db", "Least margin, dB"),
      worstColumn("mer_db", "Least MER, dB"),
      numberColumn("volts", "Volts", 1),
      numberColumn("up_gbps", "Up, Gbit/s", 2),
      sumColumn("cost", summary.currency),
      numberColumn("cost_per_home", `${summary.currency} a home`),
    ],
  },
  cables: {
    title: "Cables",
    layers: ["cables"],
    columns: [
      textColumn("id", "Cable"),
      choiceColumn("role", "Role"),
      choiceColumn(look.hub_field, capitalised(look.hub_noun)),
      textColumn("from_id", "From"),
      textColumn("to_id", "To"),
      choiceColumn("fibers", "Fibers"),
      numberColumn("fibers_used", "In use"),
      lengthColumn("length_m", "Length", { isSummed: true }),
    ],
  },
  orders: {
    title: "Work orders",
    layers: ["work_orders"],
    columns: [
      textColumn("id", "Order"),
      choiceColumn("action", "Action"),
      textColumn("feature_id", "On"),
      {
        ...choiceColumn("hub", capitalised(look.hub_noun)),
        read: (one) => hubIdOf(subjectOf(one)),
      },
      textColumn("detail", "Detail"),
      choiceColumn("purpose", "For"),
      { ...choiceColumn("check", "Check first"), read: (one) => one.get("field_check") && "yes" },
      sumColumn("cost", summary.currency),
    ],
  },
};

const isNumeric = (column) => "digits" in column;
const cellText = (column, value) =>
  value === null ? "" : isNumeric(column) ? number(value, column.digits) : String(value);

/** A test of a number from "< 1", ">= 500", "2 to 4" or "12", or null if it is none of those. */
function numberTest(query, digits) {
  const figure = String.raw`(-?\d*\.?\d+)`;
  const plain = query.replace(/\s|,(?=\d{3})/g, "").replaceAll(",", ".");
  const [, low, high] = plain.match(`^${figure}to${figure}$`) ?? [];
  const [, sign, limit] = plain.match(`^([<>]?=?)${figure}$`) ?? [];
  // Figures are compared as they are shown.
  const shown = (value) => Number(number(value, digits).replaceAll(",", ""));
  if (low) return (value) => shown(value) >= +low && shown(value) <= +high;
  if (!limit) return null;
  const signs = ["<", "=", ">"].map((one) => (sign || "=").includes(one));
  return (value) => signs[Math.sign(shown(value) - limit) + 1];
}

/** The test that what was typed over a column makes, or null if that cannot be read. */
function testOf(column, query) {
  if (column.isChoice) return (value) => String(value) === query;
  if (isNumeric(column)) return numberTest(query, column.digits);
  const terms = termsOf(query);
  return (value) => holdsAll(folded(value), terms);
}

class Listing {
  #name = null;
  #columns = [];
  #rows = [];
  #shown = [];
  #sort = null;

  /** `visit` is called with a feature that is clicked, and `light` with all that are listed. */
  constructor(map, visit, light) {
    Object.assign(this, { map, visit });
    part("list-close").onclick = () => this.close();
    part("list-more").onclick = () => this.#extend();
    part("list-light").onclick = () => {
      if (isPhone()) this.close();
      light(this.#shown.map(({ feature }) => subjectOf(feature)));
    };
    for (const [name, { title, layers }] of Object.entries(LISTS)) {
      if (!layers.some((layer) => tables[layer].length)) continue;
      const tab = link(title, () => (this.#name === name ? this.close() : this.open(name)));
      part("lists").append(Object.assign(tab, { name, ariaPressed: false }));
    }
  }

  /** Open a list, with `filters` by field, and sorted `by` a field: upward, or with -1 downward. */
  open(name, { filters = {}, by, direction = 1 } = {}) {
    const { title, layers, columns } = LISTS[name];
    const features = layers.flatMap((layer) => tables[layer].features());
    this.#columns = columns.filter(({ read }) => features.some((one) => read(one) !== null));
    this.#rows = features.map((feature) => ({
      feature,
      cells: this.#columns.map(({ read }) => read(feature)),
    }));
    const at = this.#columns.findIndex(({ field }) => field === by);
    this.#sort = at < 0 ? null : { at, direction };
    part("list-title").textContent = title;
    part("list-head").replaceChildren(
      element("tr", {}, ...this.#columns.map((column, at) => this.#heading(column, at))),
      element("tr", {}, ...this.#columns.map((one, at) => this.#filter(one, at, filters))),
    );
    this.#show(name);
    this.#update();
  }

  close() {
    this.#show(null);
  }

  #show(name) {
    this.#name = name;
    part("listing").hidden = !name;
    document.body.classList.toggle("listing", Boolean(name));
    for (const tab of part("lists").querySelectorAll("button")) tab.ariaPressed = tab.name === name;
    this.map.invalidateSize();
  }

  #heading(column, at) {
    const sort = () => {
      this.#sort = { at, direction: this.#sort?.at === at ? -this.#sort.direction : 1 };
      this.#update();
    };
    const className = isNumeric(column) ? "number" : "";
    return element("th", { className }, link(column.title, sort));
  }

  #filter(column, at, filters) {
    const common = { ariaLabel: `Filter by ${column.title}`, oninput: () => this.#update() };
    const options = () =>
      [...new Set(this.#rows.flatMap(({ cells }) => cells[at] ?? []))]
        .sort(inOrder)
        .map((value) => new Option(value, value));
    const control = column.isChoice
      ? element("select", common, new Option("All", ""), ...options())
      : element("input", {
          ...common,
          size: 4,
          placeholder: isNumeric(column) ? "< or >" : "Filter",
        });
    control.value = filters[column.field] ?? "";
    return element("td", {}, control);
  }

  #update() {
    const [headings, filters] = [...part("list-head").rows].map((row) => [...row.cells]);
    let shown = [...this.#rows];
    this.#columns.forEach((column, at) => {
      const control = filters[at].firstChild;
      const test = control.value.trim() ? testOf(column, control.value) : undefined;
      control.ariaInvalid = test === null;
      if (test) shown = shown.filter(({ cells }) => cells[at] !== null && test(cells[at]));
      const direction = this.#sort?.at === at && this.#sort.direction;
      headings[at].ariaSort = direction ? (direction > 0 ? "ascending" : "descending") : null;
    });
    this.#shown = this.#sort ? shown.sort(this.#comparison()) : shown;
    part("list-rows").replaceChildren();
    part("list-scroll").scrollTop = 0;
    this.#extend();
    this.#total();
  }

  /** Empty cells come last, whichever way the list runs. */
  #comparison() {
    const { at, direction } = this.#sort;
    const compare = isNumeric(this.#columns[at]) ? (a, b) => a - b : inOrder;
    return ({ cells: { [at]: a } }, { cells: { [at]: b } }) =>
      a === null || b === null ? (a === null) - (b === null) : direction * compare(a, b);
  }

  #extend() {
    const body = part("list-rows");
    const next = this.#shown.slice(body.rows.length, body.rows.length + LISTED_ROWS);
    body.append(...next.map((row) => this.#row(row)));
    const left = this.#shown.length - body.rows.length;
    Object.assign(part("list-more"), {
      hidden: !left,
      textContent: `Show more (${number(left)} left)`,
    });
  }

  #row({ feature, cells }) {
    const [first, ...texts] = cells.map((value, at) => cellText(this.#columns[at], value));
    const onclick = ({ currentTarget }) => {
      for (const row of part("list-rows").rows)
        row.classList.toggle("chosen", row === currentTarget);
      if (isPhone()) this.close();
      this.visit(feature);
    };
    const others = texts.map((text, at) => this.#cell(text, at + 1));
    return element("tr", { onclick }, element("th", {}, link(first, null)), ...others);
  }

  #cell(text, at) {
    return element("td", { className: isNumeric(this.#columns[at]) ? "number" : "" }, text);
  }

  #total() {
    const [shown, all] = [this.#shown, this.#rows.length];
    const sum = (at) => number(shown.reduce((sum, { cells }) => sum + cells[at], 0));
    const sums = this.#columns.map(({ isSummed }, at) => this.#cell(isSummed ? sum(at) : "", at));
    sums[0].textContent = "Total";
    part("list-totals").replaceChildren(...sums);
    const some = shown.length < all ? `${number(shown.length)} of ` : "";
    const isUnread = part("list-head").querySelector("[aria-invalid=true]");
    const help = isUnread ? ". Filter numbers as in < 1, >= 500 or 2 to 4." : "";
    part("list-count").textContent = some + counted(all, "row") + help;
    part("list-light").hidden = !shown.length || shown.length > MOST_LIT;
  }
}
