// The survey's map: premises coloured by their evidence, over the streets and buildings.

const CLICK_PIXELS = 12;
const NUMBERED_ZOOM = 16.5;

const groups = design.groups.map(([title, colour, words]) => ({ title, colour, words }));
const groupOf = (source) =>
  groups.find(({ words }) => words.some((word) => source.startsWith(word))) ?? groups[0];

function paintPremises(context, shapes, zoom) {
  const least = Math.min(Math.max(1.6 * 1.45 ** (zoom - 15), 1.2), 5);
  Object.assign(context, { font: "bold 10px system-ui, sans-serif", textAlign: "center" });
  for (const { feature, paths } of shapes) {
    const [[x, y], homes] = [paths[0][0], feature.get("homes")];
    const isNumbered = homes > 1 && zoom >= NUMBERED_ZOOM;
    const radius = isNumbered ? 4 + 3 * String(homes).length : least * Math.min(homes ** 0.3, 4);
    context.beginPath();
    context.arc(x, y, radius, 0, 2 * Math.PI);
    context.fillStyle = groupOf(feature.get("homes_source")).colour;
    context.fill();
    context.fillStyle = theme.colours.white;
    if (isNumbered) context.fillText(homes, x, y + 3.5);
  }
}

function drawPolygons(map, table, style) {
  const options = { ...style, interactive: false };
  for (const { paths } of table.features()) L.polygon(paths, options).addTo(map);
}

function showPremise(map, { layerPoint }) {
  const corner = (shift) => map.layerPointToLatLng(layerPoint.add([shift, shift]));
  const rows = tables.premises.within(L.latLngBounds(corner(-CLICK_PIXELS), corner(CLICK_PIXELS)));
  const away = (feature) => map.latLngToLayerPoint(feature.point).distanceTo(layerPoint);
  const near = rows.map((row) => new Feature(tables.premises, row));
  const [premise] = near.sort((a, b) => away(a) - away(b));
  if (!premise) return;
  const shown = facts([
    ["Premise", premise.get("id")],
    ["Address", premise.get("address")],
    ["Homes", number(premise.get("homes"))],
    ["Counted from", spaced(premise.get("homes_source"))],
  ]);
  map.openPopup(shown, premise.point, { minWidth: 190 });
}

function showCount() {
  const { total, low, high, by_source: sources } = summary.homes;
  part("figures").append(figure(number(total), "homes"));
  if (low < high) part("figures").append(figure(`${number(low)} to ${number(high)}`, "likely"));
  part("figures").append(figure(number(tables.premises.length), "premises"));

  const rows = groups.map((group) => {
    const own = Object.entries(sources).filter(([source]) => groupOf(source) === group);
    const homes = own.reduce((sum, [, count]) => sum + count, 0);
    return [keyed(group.colour, group.title), homes ? number(homes) : null];
  });
  if (tables.unmapped.length) {
    const key = keyed(`${theme.colours.alert}55`, "No buildings mapped", "0");
    rows.push([key, counted(tables.unmapped.length, "place")]);
  }
  part("evidence").append(facts(rows));
  part("findings").append(...warningList(summary.warnings));
}

function start(map) {
  const { alert, boundary } = theme.colours;
  showCount();
  map.invalidateSize({ pan: false });
  map.fitBounds(boundsOf(tables.area.features()), { padding: [24, 24], animate: false });
  Object.values(backgroundLayers()).forEach((layer) => layer.addTo(map));
  const dots = { table: tables.premises, paint: paintPremises, margin: 24, zIndex: 4 };
  new PaintedTiles({ ...dots, tileSize: TILE, maxZoom: 21 }).addTo(map);
  drawPolygons(map, tables.area, { color: boundary, weight: 1.5, dashArray: "6 5", fill: false });
  drawPolygons(map, tables.unmapped, { color: alert, weight: 1, fillOpacity: 0.2 });
  map.on("click", (click) => showPremise(map, click));
}
