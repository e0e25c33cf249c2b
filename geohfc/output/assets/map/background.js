// Streets and buildings, painted onto tiles as they come into view.

const TILE = 512;
const MAIN_ROAD = /^(trunk|primary|secondary|tertiary)/;
const MINOR_WAY = /^(service|footway|path|cycleway|bridleway|steps|track)$/;
const NAMED_ZOOM = 17;
const STREET_FONT = "11px system-ui, sans-serif";

const streetWidth = (zoom) => Math.min(1.5 * 1.6 ** (zoom - 15), 12);
const mercator = (lat) => Math.log(Math.tan(Math.PI / 4 + (lat * Math.PI) / 360));

/** The tiles of one table. `paint` gets a context, the shapes nearby, the zoom and its projection. */
const PaintedTiles = L.GridLayer.extend({
  createTile({ x, y, z }) {
    const { table, paint, margin } = this.options;
    const sharpness = Math.max(1.5, Math.min(devicePixelRatio, 2));
    const tile = element("canvas", { width: TILE * sharpness, height: TILE * sharpness });
    const context = tile.getContext("2d");
    context.scale(sharpness, sharpness);

    const corner = (shift) => this._map.unproject([x * TILE + shift, y * TILE + shift], z);
    const rows = table.within(L.latLngBounds(corner(-margin), corner(TILE + margin)));
    const world = 256 * 2 ** z;
    const pixel = ([lat, lon]) => [
      world * (0.5 + lon / 360) - x * TILE,
      world * (0.5 - mercator(lat) / (2 * Math.PI)) - y * TILE,
    ];
    const shapes = rows.map((row) => {
      const feature = new Feature(table, row);
      return { feature, paths: feature.paths.map((path) => path.map(pixel)) };
    });
    paint(context, shapes, z, pixel);
    return tile;
  },
});

function outline(context, paths) {
  context.beginPath();
  for (const path of paths) {
    context.moveTo(...path[0]);
    for (const [x, y] of path) context.lineTo(x, y);
  }
}

function paintBuildings(context, shapes) {
  context.fillStyle = theme.colours.building;
  for (const { paths } of shapes) {
    outline(context, paths);
    context.fill("evenodd");
  }
}

function paintLots(context, shapes) {
  Object.assign(context, { strokeStyle: theme.colours.lot, lineWidth: 0.7 });
  for (const { paths } of shapes) {
    outline(context, paths);
    context.stroke();
  }
}

function paintStreets(context, shapes, zoom, pixel) {
  Object.assign(context, {
    strokeStyle: theme.colours.street,
    lineCap: "round",
    lineJoin: "round",
  });
  const width = streetWidth(zoom);
  for (const { feature, paths } of shapes) {
    const kind = feature.get("highway");
    context.lineWidth = width * (MAIN_ROAD.test(kind) ? 1.8 : MINOR_WAY.test(kind) ? 0.45 : 1);
    outline(context, paths);
    context.stroke();
  }
  if (zoom < NAMED_ZOOM) return;
  Object.assign(context, { font: STREET_FONT, textAlign: "center" });
  context.fillStyle = "#666d78";
  for (const { feature } of shapes) {
    const spot = nameSpot(feature, zoom, pixel);
    if (!spot) continue;
    context.save();
    context.translate(spot.x, spot.y);
    context.rotate(spot.angle);
    context.fillText(feature.get("name"), 0, 4);
    context.restore();
  }
}

const ruler = Object.assign(element("canvas").getContext("2d"), { font: STREET_FONT });

/** The middle, angle and width of a street's name, clear of its cable, or null if it cannot fit. */
function nameSpot(street, zoom, pixel) {
  const [name, path] = [street.get("name"), street.paths[0]?.map(pixel)];
  if (!name || !(path?.length > 1)) return null;
  const pieces = path.slice(1).map((to, i) => {
    const [from, [dx, dy]] = [path[i], [to[0] - path[i][0], to[1] - path[i][1]]];
    return { from, dx, dy, length: Math.hypot(dx, dy) };
  });
  const { from, dx, dy, length } = pieces.reduce((a, b) => (b.length > a.length ? b : a));
  const { width } = ruler.measureText(name);
  if (width > 0.9 * length) return null;
  const [angle, aside] = [Math.atan(dy / dx), streetWidth(zoom) / 2 + 11];
  const spots = [1, -1, 0, 2].map((side) => ({
    x: from[0] + dx / 2 + side * aside * Math.sin(angle),
    y: from[1] + dy / 2 - side * aside * Math.cos(angle),
    angle,
    width,
  }));
  const routes = routesNear(street).map((route) => route.map(pixel).map((xy) => L.point(xy)));
  const isOn = (spot) => (route) =>
    route.some((to, i) => i && L.LineUtil.pointToSegmentDistance(spot, route[i - 1], to) < 10);
  return spots.find((spot) => !routes.some(isOn(spot))) ?? spots[0];
}

/** The paths of the routes on either side of a street, or on a page without routes its cables. */
function routesNear(street) {
  const table = tables.routes ?? tables.cables;
  const rows = table?.within(widened(boundsOf([street]), 60)) ?? [];
  return rows.flatMap((row) => new Feature(table, row).paths);
}

const widened = (bounds, metres) =>
  bounds.getNorthEast().toBounds(metres).extend(bounds.getSouthWest().toBounds(metres));

/** Points along each street name near some features, as `map.project` gives them. */
function streetNamesNear(map, features) {
  const zoom = Math.round(map.getZoom());
  if (zoom < NAMED_ZOOM || !features.length) return [];
  const stretch = map.getZoomScale(map.getZoom(), zoom);
  const pixel = (place) => Object.values(map.project(place, zoom));
  return tables.streets.within(widened(boundsOf(features), 300)).flatMap((row) => {
    const spot = nameSpot(new Feature(tables.streets, row), zoom, pixel);
    if (!spot) return [];
    const half = L.point(Math.cos(spot.angle), Math.sin(spot.angle)).multiplyBy(spot.width / 2);
    const ends = [L.point(spot).subtract(half), L.point(spot).add(half)];
    return pointsAlong(ends.map((end) => end.multiplyBy(stretch)));
  });
}

/** Points a few pixels apart along a line of pixels. */
function pointsAlong(line) {
  return line.slice(1).flatMap((to, i) => {
    const steps = Math.ceil(to.distanceTo(line[i]) / 8) || 1;
    const step = to.subtract(line[i]).divideBy(steps);
    return Array.from({ length: steps + 1 }, (_, n) => line[i].add(step.multiplyBy(n)));
  });
}

function backgroundLayers() {
  const tiles = (table, paint, options) =>
    new PaintedTiles({ table, paint, tileSize: TILE, updateWhenZooming: false, ...options });
  const minZoom = Math.max(13, Math.floor(tables.buildings.roomyZoom(15000)));
  const lots = tables.lots?.length && {
    lots: tiles(tables.lots, paintLots, { margin: 1, zIndex: 1, minZoom: Math.max(minZoom, 16) }),
  };
  return {
    ...lots,
    buildings: tiles(tables.buildings, paintBuildings, { margin: 0, zIndex: 2, minZoom }),
    streets: tiles(tables.streets, paintStreets, { margin: 120, zIndex: 3 }),
  };
}
