// Streets and buildings, painted onto tiles as they come into view.

const TILE = 512;
const MAIN_ROAD = /^(trunk|primary|secondary|tertiary)/;
const MINOR_WAY = /^(service|footway|path|cycleway|bridleway|steps|track)$/;

const mercator = (lat) => Math.log(Math.tan(Math.PI / 4 + (lat * Math.PI) / 360));

/** The tiles of one table. `paint` gets a context, the rows nearby, their pixels and the zoom. */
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
    paint(context, shapes, z);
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

function paintStreets(context, shapes, zoom) {
  Object.assign(context, {
    strokeStyle: theme.colours.street,
    lineCap: "round",
    lineJoin: "round",
  });
  const width = Math.min(1.5 * 1.6 ** (zoom - 15), 12);
  for (const { feature, paths } of shapes) {
    const kind = feature.get("highway");
    context.lineWidth = width * (MAIN_ROAD.test(kind) ? 1.8 : MINOR_WAY.test(kind) ? 0.45 : 1);
    outline(context, paths);
    context.stroke();
  }
  if (zoom < 17) return;
  Object.assign(context, { font: "11px system-ui, sans-serif", textAlign: "center" });
  context.fillStyle = "#666d78";
  for (const { feature, paths } of shapes) {
    if (feature.get("name")) nameStreet(context, feature.get("name"), paths[0], width / 2 + 7);
  }
}

/** Write a name beside the middle of a street, clear of its cable, if it fits. */
function nameStreet(context, name, path, offset) {
  const pieces = path.slice(1).map((to, i) => {
    const [from, [dx, dy]] = [path[i], [to[0] - path[i][0], to[1] - path[i][1]]];
    return { from, dx, dy, length: Math.hypot(dx, dy) };
  });
  const { from, dx, dy, length } = pieces.reduce((a, b) => (b.length > a.length ? b : a));
  if (context.measureText(name).width > 0.9 * length) return;
  context.save();
  context.translate(from[0] + dx / 2, from[1] + dy / 2);
  context.rotate(Math.atan(dy / dx));
  context.fillText(name, 0, -offset);
  context.restore();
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
