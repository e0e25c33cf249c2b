// How each layer is drawn, from the bottom of the map to the top.
//
// `style` takes a feature, its colour and the zoom. A layer appears at the zoom `from`, or later
// where a screen would hold more than `most` of its features. An `inert` one takes no clicks.

const FEW_ONUS = 30;
const { ink, white, alert, boundary } = theme.colours;

/** A factor for sizes: 1 among the houses, less from afar. */
const scale = (zoom) => Math.min(Math.max(1.35 ** (zoom - 17), 0.45), 1.5);

function symbol(layer, size, fillColor, more) {
  const { corners, radius } = theme.symbols[layer];
  return { corners, radius: radius * size, fillColor, color: white, weight: 1, ...more };
}

function isLight(colour) {
  const [red, green, blue] = [1, 3, 5].map((i) => parseInt(colour.slice(i, i + 2), 16));
  return 0.3 * red + 0.59 * green + 0.11 * blue > 140;
}

function onuStyle(onu, colour, zoom) {
  const isNumbered = zoom >= 14.5 || tables.onus.length <= FEW_ONUS;
  return symbol("onus", isNumbered ? 1 : 0.55, colour, {
    color: ink,
    weight: isNumbered ? 2 : 1.2,
    text: isNumbered ? onu.get("id").replace(/\D+/, "") : null,
    textColor: isLight(colour) ? ink : white,
  });
}

function tapStyle(tap, colour, zoom) {
  const isLabelled = zoom >= 18;
  return symbol("taps", isLabelled ? 2.5 : scale(zoom), white, {
    color: colour,
    weight: 1.5,
    text: isLabelled ? String(tap.get("value_db")) : null,
    textColor: ink,
  });
}

const STYLES = {
  area: {
    inert: true,
    style: () => ({
      color: boundary,
      weight: 1.2,
      dashArray: "6 4",
      fillColor: white,
      fillOpacity: 0,
    }),
  },
  avoid: {
    inert: true,
    style: () => ({
      color: alert,
      weight: 1,
      dashArray: "2 3",
      fillColor: alert,
      fillOpacity: 0.12,
    }),
  },
  service_areas: {
    inert: true,
    style: (_, colour, zoom) => ({
      color: colour,
      weight: 1,
      opacity: 0.45,
      fillColor: colour,
      fillOpacity: zoom < STYLES.coax.from ? 0.35 : 0.1,
    }),
  },
  islands: { style: () => ({ color: alert, weight: 2, dashArray: "2 4" }) },
  routes: {
    off: true,
    style: (route, _, zoom) => ({
      color: theme.routes[route.get("kind")],
      weight: 11 * scale(zoom),
    }),
  },
  drops: { from: 16, style: (_, colour) => ({ color: colour, weight: 1.2 }) },
  coax: {
    most: 4500,
    style: (_, colour, zoom) => ({ color: colour, weight: 1 + 3.5 * scale(zoom) }),
  },
  fiber: { style: () => ({ color: ink, weight: 1.5 }) },
  premises: {
    style: (home, colour, zoom) =>
      symbol("premises", 1.25 * scale(zoom) * Math.min(home.get("homes") ** 0.2, 2), colour, {
        weight: zoom < 16 ? 0 : 0.8,
      }),
  },
  splitters: {
    from: 16.5,
    style: (_, __, zoom) => symbol("splitters", zoom >= 18 ? 2.2 : scale(zoom), NEUTRAL),
  },
  taps: { from: 16, style: tapStyle },
  amplifiers: { from: 14.5, style: (_, __, zoom) => symbol("amplifiers", scale(zoom + 1.2), ink) },
  unserved: { style: (_, __, zoom) => symbol("unserved", scale(zoom + 1), alert) },
  // Often an ONU's site too, so the star lies beneath and is large enough to show around it.
  headend: { style: () => symbol("headend", 1.5, ink, { weight: 1.5 }) },
  onus: { style: onuStyle },
};

const MOST_ON_SCREEN = 3000;
for (const [name, layer] of Object.entries(STYLES)) {
  layer.from = Math.max(layer.from ?? 0, tables[name].roomyZoom(layer.most ?? MOST_ON_SCREEN));
}
