// A region's overview: the ground and the trunks of each headend, which lead to its own map.

const small = (text) => element("span", { className: "note" }, text);
const isDrawn = (shape) => shape.getBounds().isValid();

function headendEntry({ id, page, colour, homes, hubs, cost, violations }) {
  const name = page ? element("a", { href: page, className: "link" }, id) : id;
  const figures = [
    (homes.served < homes.total ? `${number(homes.served)} of ` : "") +
      counted(homes.total, "home"),
    counted(hubs, look.hub_noun),
    homes.served && `${money(cost.per_home_passed)} per home passed`,
    violations && counted(violations, "violation"),
  ];
  const line = page ? figures.filter(Boolean).join(" · ") : "Serves no home";
  return element("p", {}, keyed(colour, element("b", {}, name), "0"), element("br"), small(line));
}

/** A worst figure, as a link to its place on the map of the headend that has it. */
function worstRow({ label, text, field, value }) {
  const page = design.headends.find(({ worst }) => worst[field] === value)?.page;
  const href = `${page}#worst=${field}`;
  return [label, page ? element("a", { href, className: "link" }, text) : text];
}

function showPanel() {
  const { plant, worst, cost, warnings } = design.headline;
  showHeadline();
  const hub = look.hub_in_full.replace(/^./, (first) => first.toLowerCase());
  part("lines").textContent = `Lines are the routes of the fiber to each ${hub}.`;
  part("headends").append(...design.headends.map(headendEntry));
  part("totals").append(
    ...section("Cost", facts(cost)),
    ...section("Plant", facts(plant)),
    ...section("At worst", facts(worst.map(worstRow))),
    ...caveatList(),
    ...warningList(warnings),
  );
}

function drawHeadend(map, { id, page, colour }, row) {
  const shape = (name) => new Feature(tables[name], row);
  const ground = L.polygon(shape("grounds").paths, { color: colour, weight: 1, fillOpacity: 0.25 });
  const trunks = L.polyline(shape("trunks").paths, { color: colour, weight: 2.5 });
  const dot = { radius: 7, color: theme.colours.white, fillColor: colour, fillOpacity: 1 };
  const site = L.circleMarker(shape("headends").point, { ...dot, pane: "markerPane" });
  site.bindTooltip(element("b", {}, id), { permanent: true, direction: "top", offset: [0, -6] });
  const group = L.featureGroup([...[ground, trunks].filter(isDrawn), site]).addTo(map);
  if (page) group.on("click", () => location.assign(page));
}

function start(map) {
  const { boundary, street } = theme.colours;
  const draw = (name, style) => {
    const line = L.polyline(new Feature(tables[name], 0).paths, { ...style, interactive: false });
    if (isDrawn(line)) line.addTo(map);
  };
  showPanel();
  map.invalidateSize({ pan: false });
  const framed = [...tables.grounds.features(), ...tables.headends.features()];
  map.fitBounds(boundsOf(framed), { padding: [40, 40], maxZoom: 17, animate: false });
  draw("roads", { color: street, weight: 2 });
  draw("area", { color: boundary, weight: 1.5, dashArray: "6 5" });
  design.headends.forEach((headend, row) => drawHeadend(map, headend, row));
}
