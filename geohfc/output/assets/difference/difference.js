// The map of a difference: what was added, removed, changed and built, over the new design.

const CLICK_PIXELS = 10;
const MOST_LISTED = 8;
const KINDS = {
  built: { title: "Built", colour: theme.colours.ink, scale: 0.5 },
  former: { colour: theme.colours.alert, scale: 0.8, isGone: true },
  removed: { title: "Removed", colour: theme.colours.alert, scale: 1, isGone: true },
  changed: { title: "Changed", colour: theme.states.changed, scale: 1 },
  added: { title: "Added", colour: "#009e73", scale: 1 },
};
const WIDTHS = { routes: 6, coax: 3, cables: 3, fiber: 1.5, power_cables: 2, drops: 1 };
const RADII = {
  onus: 9,
  cabinets: 9,
  headend: 9,
  supplies: 6,
  amplifiers: 5,
  premises: 2.5,
  sites: 2,
};

const changes = tables.changes.features();
const ofKind = (kind) => tables.changes.where("change", kind);
const signed = (value) => (value >= 0.5 ? "+" : "") + number(Math.abs(value) < 0.5 ? 0 : value);

function drawChange(feature, { colour: color, scale, isGone }) {
  const [layer, [path]] = [feature.get("layer"), feature.paths];
  if (!(layer in WIDTHS)) {
    const radius = scale * (RADII[layer] ?? 4);
    const look = { color, radius, weight: 1.5, fillOpacity: isGone ? 0 : 0.9 };
    return L.circleMarker(path[0], { ...look, interactive: false });
  }
  const look = { color, weight: scale * WIDTHS[layer], dashArray: isGone ? "4 6" : null };
  const opacity = layer === "routes" ? 0.35 : 0.9;
  return L.polyline(path, { ...look, opacity, lineCap: "butt", interactive: false });
}

function pixelsTo(map, point, feature) {
  const [path] = feature.paths.map((one) => one.map((place) => map.latLngToLayerPoint(place)));
  const toStep = (to, i) => L.LineUtil.pointToSegmentDistance(point, path[i - 1] ?? to, to);
  // A device is preferred to the cables that end at it.
  return Math.min(...path.map(toStep)) + (path.length > 1 ? 2 : 0);
}

function described(feature) {
  const [change, cost] = [feature.get("change"), feature.get("cost")];
  const title = `${feature.get("id")}: ${change === "former" ? "was here" : change}`;
  const lines = feature.get("what").split("\n");
  if (cost && design.cost !== null) lines.push(`${signed(cost)} ${summary.currency}`);
  const rows = lines.map((line) => element("div", {}, line));
  return element("p", {}, element("b", {}, title), ...rows);
}

function showNear(map, { layerPoint, latlng }) {
  const corner = (shift) => map.layerPointToLatLng(layerPoint.add([shift, shift]));
  const near = tables.changes
    .within(L.latLngBounds(corner(-CLICK_PIXELS), corner(CLICK_PIXELS)))
    .map((row) => [changes[row], pixelsTo(map, layerPoint, changes[row])])
    .filter(([, pixels]) => pixels <= CLICK_PIXELS)
    .sort((a, b) => a[1] - b[1])
    .slice(0, MOST_LISTED);
  const shown = element("div", {}, ...near.map(([feature]) => described(feature)));
  if (near.length) map.openPopup(shown, latlng, { minWidth: 220, maxHeight: 320 });
}

function showCounts() {
  if (design.cost !== null) {
    part("figures").append(
      figure(signed(design.cost + design.built), `${summary.currency}, whole job`),
    );
    if (design.built) part("figures").append(figure(number(design.built), "built since"));
  }
  const kinds = Object.entries(KINDS).filter(([, { title }]) => title);
  const row = ([kind, { colour, title }]) => [keyed(colour, title), number(ofKind(kind).length)];
  part("kinds").append(facts(kinds.reverse().map(row)));
  const rows = [...new Set(tables.changes.values("layer"))].map((layer) => {
    const own = tables.changes.where("layer", layer);
    const count = (kind) => own.filter((feature) => feature.get("change") === kind).length;
    const words = ["added", "removed", "changed"].filter(count).map((k) => `${count(k)} ${k}`);
    return [theme.titles[layer], words.join(", ")];
  });
  part("layers").append(...section("By layer", ...(rows.length ? [facts(rows)] : [])));
}

function start(map) {
  const { alert, boundary } = theme.colours;
  showCounts();
  map.options.preferCanvas = true;
  map.invalidateSize({ pan: false });
  const bounds = boundsOf(changes.length ? changes : tables.cables.features());
  if (bounds.isValid()) map.fitBounds(bounds, { padding: [24, 24], maxZoom: 18, animate: false });
  else map.setZoom(15);
  Object.values(backgroundLayers()).forEach((layer) => layer.addTo(map));
  const grey = { color: theme.states.existing, weight: 1.5, interactive: false };
  L.polyline(
    tables.cables.features().flatMap(({ paths }) => paths),
    grey,
  ).addTo(map);
  for (const { point } of tables.hubs.features()) {
    if (point) L.circleMarker(point, { ...grey, radius: 6, fillOpacity: 1 }).addTo(map);
  }
  const closed = { color: boundary, fillColor: alert, fillOpacity: 0.12, weight: 1 };
  for (const { paths } of tables.avoid.features()) {
    L.polygon(paths, { ...closed, interactive: false }).addTo(map);
  }
  for (const [kind, look] of Object.entries(KINDS)) {
    const drawn = ofKind(kind).filter(({ point }) => point);
    for (const feature of drawn.reverse()) drawChange(feature, look).addTo(map);
  }
  map.on("click", (click) => showNear(map, click));
}
