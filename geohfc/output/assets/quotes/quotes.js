// The quotes' map: addresses coloured by outcome, and the work that each would take.

const MOST_LISTED = 30;
const SHARED = "#7b3294";
const ALONE = "#0072b2";

const addresses = tables.addresses.features();
const titleOf = (address) => design.outcomes[address.get("outcome")][0];
const colourOf = (address) => design.outcomes[address.get("outcome")][1];
const nameOf = (address) => address.get("address") || `Number ${address.row + 1} of the list`;
const cableOf = (address) => new Feature(tables.cable, address.row);
const known = (value, format) => (value === null ? null : format(value));
const aMile = (feature) => known(feature.get("homes_per_mile"), (homes) => number(homes, 1));

function painter(colour, width) {
  return (context, shapes) => {
    Object.assign(context, { strokeStyle: colour, lineWidth: width, lineJoin: "round" });
    for (const { paths } of shapes) {
      outline(context, paths);
      context.stroke();
    }
  };
}

/** Shows one address or one group: its figures in the panel, and its cable on the map. */
class Choice {
  constructor(map) {
    this.map = map;
    this.drawn = L.featureGroup().addTo(map);
  }

  address(address) {
    const [group] = tables.groups.where("id", address.get("shared_with"));
    const share = group && money(address.get("shared_cost"));
    const isBuilt = address.get("outcome") === "extension";
    this.#show(nameOf(address), [address], cableOf(address), ALONE, [
      ["Outcome", keyed(colourOf(address), titleOf(address))],
      ["Cost alone", known(address.get("cost"), money)],
      ["If shared", group ? link(share, () => this.group(group)) : null],
      ["Homes", known(address.get("quoted_homes"), number)],
      ["ONU", address.get("onu_id")],
      ["New route", isBuilt ? length(address.get("route_m")) : null],
      ["Homes passed", known(address.get("homes_passed"), number)],
      ["Homes a mile", aMile(address)],
    ], [address.get("work"), address.get("remarks")]);
  }

  group(group) {
    this.#show(group.get("id"), tables.addresses.where("shared_with", group.get("id")), group, SHARED, [
      ["Addresses", number(group.get("addresses"))],
      ["Homes", number(group.get("homes"))],
      ["Cost", money(group.get("cost"))],
      ["Cost a home", money(group.get("cost") / group.get("homes"))],
      ["New route", length(group.get("route_m"))],
      ["Homes a mile", aMile(group)],
    ], [group.get("work")]);
  }

  #show(title, members, cable, color, rows, texts) {
    const sentences = texts.filter(Boolean).map((text) => element("p", {}, `${capitalised(text)}.`));
    part("chosen").replaceChildren(...section(title, facts(rows), ...sentences));
    part("chosen").scrollIntoView();
    this.drawn.clearLayers();
    const style = { color, weight: 4, interactive: false };
    if (cable.paths.length) L.polyline(cable.paths, style).addTo(this.drawn);
    for (const { point } of members.filter((member) => member.point)) {
      L.circleMarker(point, { ...style, radius: 9, weight: 2.5, fill: false }).addTo(this.drawn);
    }
    const bounds = this.drawn.getBounds();
    if (bounds.isValid()) this.map.fitBounds(bounds, { padding: [60, 60], maxZoom: 18 });
  }
}

function showOutcomes() {
  part("figures").append(figure(number(addresses.length), addresses[1] ? "addresses" : "address"));
  const rows = Object.entries(design.outcomes).map(([outcome, [title, colour]]) => {
    const found = tables.addresses.where("outcome", outcome);
    const costs = found.map((address) => address.get("cost")).filter(Boolean);
    const [least, most] = [Math.min, Math.max].map((pick) => costs.reduce((a, b) => pick(a, b), costs[0]));
    const range = least < most ? `${number(least)} to ${money(most)}` : costs.length && money(most);
    return [keyed(colour, `${title} (${number(found.length)})`), range || "–"];
  });
  part("outcomes").append(facts(rows));
}

function showGroups(choice) {
  const rows = tables.groups.features().map((group) => [
    link(`${group.get("id")}, ${counted(group.get("homes"), "home")}`, () => choice.group(group)),
    `${money(group.get("cost") / group.get("homes"))} a home`,
  ]);
  const key = element("p", { className: "note" }, keyed(SHARED, "Their cable", "0"));
  if (rows.length) part("groups").append(...section("Neighbours who could share", facts(rows), key));
}

/** List the dearest first, after those that are out of reach. */
function showList(choice) {
  const wanted = part("find").value.trim().toLowerCase();
  const cost = (address) => address.get("cost") ?? Number.MAX_VALUE;
  const found = addresses.filter((address) => nameOf(address).toLowerCase().includes(wanted));
  const rows = found
    .sort((a, b) => cost(b) - cost(a))
    .slice(0, MOST_LISTED)
    .map((address) => [
      keyed(colourOf(address), link(nameOf(address), () => choice.address(address))),
      address.get("cost") ? money(address.get("cost")) : address.get("outcome"),
    ]);
  const rest = found.length - rows.length;
  part("list").replaceChildren(facts(rows), rest ? note(`And ${number(rest)} more.`) : "");
}

function drawPlant(map) {
  Object.values(backgroundLayers()).forEach((layer) => layer.addTo(map));
  const lines = [
    [tables.coax, painter(theme.colours.boundary, 1.5)],
    [tables.cable, painter(design.outcomes.extension[1], 1.5)],
    [tables.groups, painter(SHARED, 2)],
  ];
  lines.forEach(([table, paint], index) => {
    const options = { table, paint, margin: 4, zIndex: 4 + index, tileSize: TILE, maxZoom: 21 };
    new PaintedTiles(options).addTo(map);
  });
  const style = { radius: 6, color: theme.colours.ink, fillColor: theme.colours.white, fillOpacity: 1 };
  for (const onu of tables.onus.features().filter(({ point }) => point)) {
    const label = element("span", {}, onu.get("id"));
    L.circleMarker(onu.point, style).bindTooltip(label).addTo(map);
  }
}

function start(map) {
  const choice = new Choice(map);
  showOutcomes();
  showGroups(choice);
  showList(choice);
  part("find").oninput = () => showList(choice);
  const assumed = summary.assumptions.map((text) => element("p", {}, text));
  part("findings").append(...section("What is assumed", ...assumed), ...warningList(summary.warnings));

  const placed = addresses.filter(({ point }) => point);
  const priced = placed.filter((address) => address.get("cost") !== null);
  const shown = priced.length ? priced : tables.onus.features();
  map.invalidateSize({ pan: false });
  map.fitBounds(boundsOf(shown), { padding: [40, 40], maxZoom: 17, animate: false });
  drawPlant(map);
  const renderer = L.canvas({ tolerance: 4 });
  for (const address of placed) {
    const radius = address.get("outcome") === "served" ? 3 : 5;
    const style = { color: theme.colours.white, weight: 1, fillColor: colourOf(address), fillOpacity: 1 };
    L.circleMarker(address.point, { ...style, radius, renderer })
      .on("click", () => choice.address(address))
      .addTo(map);
  }
  if (addresses.length === 1) choice.address(addresses[0]);
}
