// What the page says about a feature.

const NOUNS = {
  headend: "Headend",
  onus: "ONU",
  amplifiers: "Amplifier",
  splitters: "Splitter",
  taps: "Tap",
  premises: "Home",
  unserved: "Unserved home",
  fiber: "Fiber trunk",
  coax: "Coax",
  drops: "Drop",
  routes: "Route",
  islands: "Cut-off street",
};

const unlessZero = (format) => (value) => (value ? format(value) : null);

// Field, label and format, in the order shown.
const FIELDS = [
  ["status", "Status", capitalised],
  ["type", "Type", String],
  ["kind", "Kind", capitalised],
  ["highway", "Road class", String],
  ["homes", "Homes", number],
  ["homes_source", "Counted from", String],
  ["capacity", "Capacity", number],
  ["legs", "Legs", number],
  ["ports", "Ports", number],
  ["terminal", "Building terminal", unlessZero(() => "Yes")],
  ["length_m", "Length", (metres) => `${number(metres)} m`],
  ["cable", "Cable", String],
  ["construction", "Construction", String],
  ["cost_per_m", "Cost a metre", (cost) => `${number(cost, 2)} ${summary.currency}`],
  ["sheath", "Sheath", String],
  ["fibers", "Fibers", unlessZero(number)],
  ["optic", "Optic", String],
  ["loss_db", "Optical loss", dB],
  ["cascade", "Place in cascade", number],
  ["value_db", "Tap value", dB],
  ["pad_db", "Pad", unlessZero(dB)],
  ["equalizer_db", "Equalizer", unlessZero(dB)],
  ["input_dbmv", "Input", dBmV],
  ["output_dbmv", "Output", dBmV],
  ["level_dbmv", "Port, top of band", dBmV],
  ["bottom_dbmv", "Port, bottom of band", dBmV],
  ["modem_dbmv", "Modem, top of band", dBmV],
  ["modem_bottom_dbmv", "Modem, bottom of band", dBmV],
  ["transmit_dbmv", "Modem transmits", dBmV],
  ["margin_db", "Margin", dB],
  ["cost", "Cost", money],
  ["cost_per_home", "Cost a home", money],
  ["leg_id", "Leg", String],
];

// The fields that a tooltip has room for.
const BRIEF = new Set([
  "type",
  "homes",
  "length_m",
  "cable",
  "construction",
  "value_db",
  "output_dbmv",
  "level_dbmv",
  "modem_dbmv",
  "loss_db",
  "cost_per_home",
]);

const nameOf = (feature) =>
  feature.get("address") || feature.get("id") || feature.get("name") || "Unnamed street";

function factsOf(feature, isWanted) {
  return FIELDS.filter(([field]) => isWanted(field) && feature.get(field) !== null).map(
    ([field, label, format]) => [label, format(feature.get(field))],
  );
}

function tooltip(feature) {
  const isWanted = (field) =>
    BRIEF.has(field) || (field === "status" && feature.layer === "unserved");
  return element("div", {}, element("b", {}, nameOf(feature)), facts(factsOf(feature, isWanted)));
}

function load(onu) {
  const [homes, capacity] = [onu.get("homes"), onu.get("capacity")];
  const legs = tables.coax
    .where("from_id", onu.get("id"))
    .map((span) => [span.get("leg_id"), span.get("homes"), summary.rules.leg_homes]);
  const rows = [["All legs", homes, capacity], ...legs].map(([label, used, most]) => [
    label,
    element("span", {}, `${number(used)} of ${number(most)}`, bar(used / most)),
  ]);
  const owned = (layer) => tables[layer].where("onu_id", onu.get("id"));
  const length = (layer) => distance(owned(layer).reduce((sum, f) => sum + f.get("length_m"), 0));
  return [
    element("h3", {}, "Load, in homes"),
    facts(rows),
    element("h3", {}, "Plant"),
    facts([
      ["Fiber trunk", length("fiber")],
      ["Coax", length("coax")],
      ...["amplifiers", "splitters", "taps"].map((l) => [theme.titles[l], number(owned(l).length)]),
    ]),
  ];
}

/** A row for each device on the way, with the cable that reaches it and the levels there. */
function pathTable(path, select) {
  const cell = (value) => element("td", {}, value === null ? "" : number(value, 1));
  const rows = path.flatMap((step, i) => {
    if (!POINTS.includes(step.layer)) return [];
    const isLastTap = step.layer === "taps" && (path[i + 1]?.layer ?? "drops") === "drops";
    const name = step.layer === "premises" ? "modem" : step.get("id");
    return element(
      "tr",
      {},
      element(
        "th",
        {},
        link(name, () => select(step)),
      ),
      element(
        "td",
        {},
        i ? link(distance(path[i - 1].get("length_m")), () => select(path[i - 1])) : "",
      ),
      cell(step.get("input_dbmv") ?? step.get("modem_dbmv")),
      cell(step.get(isLastTap ? "level_dbmv" : "output_dbmv")),
    );
  });
  const head = ["", "Cable", "In", "Out"].map((label) => element("th", {}, label));
  return [
    element("h3", {}, "Path from the headend"),
    element(
      "table",
      { className: "path" },
      element("thead", {}, element("tr", {}, ...head)),
      ...rows,
    ),
    element("p", { className: "note" }, "Levels are dBmV at the top of the downstream band."),
  ];
}

/** The elements that describe `feature`. `select` is called with any other that is asked for. */
function details(feature, select) {
  const path = pathTo(feature);
  const own = design.ownFields.map(({ label, field }) => [label, feature.get(field)]);
  const others = alongside(feature).map((other) => link(nameOf(other), () => select(other)));
  const kind = [NOUNS[feature.layer], feature.get("address") && feature.get("id")];
  return [
    element("p", { className: "note" }, kind.filter(Boolean).join(" · ")),
    element("h2", {}, nameOf(feature)),
    facts([...factsOf(feature, () => true), ...own]),
    ...(others.length ? [element("p", { className: "others" }, "Also here:", ...others)] : []),
    ...(feature.layer === "onus" ? load(feature) : []),
    ...(path.length > 1 ? pathTable(path, select) : []),
  ];
}
