// What the page says about a feature.

const UNMAPPED = "Homes are likely here, but the map has no buildings, so none are counted.";

const violationText = (violation) => violation.get("message") ?? "";
const orderText = (order) =>
  capitalised([order.get("action"), order.get("detail")].filter(Boolean).join(": "));
const checkText = (order) =>
  order.get("field_check") ? `. Check first: ${order.get("field_check")}` : "";

/** What is wrong with a feature, what is to be done to it and what is guessed, each in a box. */
function remarks(feature) {
  const box = (className, text) => element("p", { className }, text);
  const about = (layers, find) => (layers.includes(feature.layer) ? [feature] : find(feature));
  const behind = (homes) => (homes ? ` (${counted(homes, "home")} behind it)` : "");
  const guess = feature.get(`${OWN}assumed`);
  return [
    ...(feature.layer === "unmapped" ? [box("alert caution", UNMAPPED)] : []),
    ...about(VIOLATIONS, violationsOf).map((one) =>
      box("alert", violationText(one) + behind(one.get("homes"))),
    ),
    ...about(["work_orders"], ordersFor).map((one) =>
      box(
        "alert caution",
        `${orderText(one)} (${one.get("id")}, ${money(one.get("cost"))})${checkText(one)}`,
      ),
    ),
    ...(guess ? [box("alert caution", `Assumed: ${guess}`)] : []),
  ];
}

function tooltip(feature) {
  const isWanted = (field) =>
    BRIEF.has(field) || (field === "status" && feature.layer === "unserved");
  const said = remarks(feature).slice(0, 3);
  const title = element("b", {}, nameOf(feature));
  return element("div", {}, title, ...said, facts(factsOf(feature, isWanted)));
}

/** A row that shows how much is used of what there is, where that is known. */
function usage(label, used, most, digits = 0) {
  if (used === null) return [label, null];
  if (!most) return [label, number(used, digits)];
  const text = `${number(used, digits)} of ${number(most, digits)}`;
  return [label, element("span", {}, text, bar(used / most))];
}

function traffic(onu) {
  if (onu.get("down_gbps") === null) return [];
  return section(
    `${look.traffic}, Gbit/s needed`,
    facts([
      usage("Downstream", onu.get("down_need_gbps"), onu.get("down_gbps"), 2),
      usage("Upstream", onu.get("up_need_gbps"), onu.get("up_gbps"), 2),
      usage("Subscribers", onu.get("subscribers")),
    ]),
  );
}

function load(hub, go) {
  const legName = (id) => (groupOf("legs", id) ? go(groupOf("legs", id)) : id);
  const legs = tables.coax
    .where("from_id", hub.get("id"))
    .map((span) => usage(legName(span.get("leg_id")), span.get("homes"), summary.rules.leg_homes));
  const all = usage("All legs", hub.get("homes"), hub.get("capacity"));
  const owned = (layers) =>
    layers
      .filter((layer) => look.hub_field in tables[layer].columns)
      .map((layer) => [layer, tables[layer].where(look.hub_field, hub.get("id"))]);
  const counts = owned(DEVICES.slice(1)).map(([l, its]) => [theme.titles[l], number(its.length)]);
  const lengths = owned(["fiber", look.cables]).map(([l, its]) => [
    NOUNS[l],
    distance(total(its, "length_m")),
  ]);
  const changes = new Map(Object.entries(design.onuChanges)).get(hub.get("id"));
  return [
    ...(changes ? section("Before and after", facts(Object.entries(changes))) : []),
    ...(hub.get("legs") === null ? [] : section("Load, in homes", facts([all, ...legs]))),
    ...traffic(hub),
    ...section("Plant", facts([...lengths, ...counts])),
  ];
}

/** The homes whose drops leave a tap or a terminal. */
function homesFed(outlet, go) {
  const homes = tables.premises.where(look.outlet_field, outlet.get("id"));
  const rows = homes.map((home) => [go(home), levelAt(home) ?? "?"]);
  return rows.length ? section("Drops to", facts(rows)) : [];
}

/** A way to the list of the homes of a hub, or of those whose address names a street. */
function homesLink(feature, list) {
  const open = (filters) =>
    element(
      "p",
      {},
      link("List its homes", () => list("homes", { filters })),
    );
  if (isHub(feature) && homesOf(feature).length)
    return [open({ [look.hub_field]: feature.get("id") })];
  return feature.layer === "streets" ? [open({ address: feature.get("name") })] : [];
}

/** The elements that describe `feature`, with links that select others and open lists. */
function details(feature, { select, list }) {
  const path = pathTo(feature);
  const go = (other) => link(nameOf(other), () => select(other));
  const others = alongside(feature).map(go);
  const references = REFERENCES.map(([field, label]) => {
    const other = withId(feature.get(field));
    return [label, other ? go(other) : feature.get(field)];
  });
  const powered = ["onus", "amplifiers"]
    .flatMap((layer) => tables[layer].where("supply_id", feature.get("id")))
    .map((active) => [go(active), active.get("volts") === null ? "?" : volts(active.get("volts"))]);
  const kind = [nounOf(feature), feature.get("address") && feature.get("id")];
  return [
    note(kind.filter(Boolean).join(" · ")),
    element("h2", {}, nameOf(feature)),
    ...remarks(feature),
    facts([...factsOf(feature, () => true), ...references, ...feature.own]),
    ...(others.length ? [element("p", { className: "others" }, "Also here:", ...others)] : []),
    ...homesLink(feature, list),
    ...(isHub(feature) ? load(feature, go) : []),
    ...(feature.layer === look.outlets ? homesFed(feature, go) : []),
    ...(powered.length ? section("Powers", facts(powered)) : []),
    ...(path.length > 1 ? pathTable(path, select) : []),
    ...spliceTable(feature, go),
    ...insideWiring(feature),
  ];
}
