// How each layer is drawn, from the bottom of the map to the top.
//
// `style` takes a feature, its colour and the zoom. A layer appears at the zoom `from`, or later
// where a screen would hold more than `most` of its features. An `inert` one takes no clicks.
// `colour` is for features about which the chosen colouring says nothing, and `isShown` may hold
// back single features.

const FEW_HUBS = 30;
const FEW_RINGS = 100;
const LABELLED_ZOOM = 18;
const { ink, white, alert, caution, fault, boundary, power, site } = theme.colours;

/** A factor for sizes: 1 among the houses, less from afar. */
const scale = (zoom) => Math.min(Math.max(1.35 ** (zoom - 17), 0.45), 1.5);

const sizeFor = (homes) => Math.min(Math.max(homes, 1) ** 0.2, 2);

function symbol(layer, size, fillColor, more) {
  const { corners, radius } = theme.symbols[layer];
  return { corners, radius: radius * size, fillColor, color: white, weight: 1, ...more };
}

function isLight(colour) {
  const [red, green, blue] = [1, 3, 5].map((i) => parseInt(colour.slice(i, i + 2), 16));
  return 0.3 * red + 0.59 * green + 0.11 * blue > 140;
}

function hubStyle(hub, colour, zoom) {
  const isNumbered = zoom >= 14.5 || hub.table.length <= FEW_HUBS;
  return symbol(hub.layer, isNumbered ? 1 : 0.55, colour, {
    color: ink,
    weight: isNumbered ? 2 : 1.2,
    text: isNumbered ? hub.get("id")?.match(/\d{1,3}(?=\D*$)/)?.[0] : null,
    textColor: isLight(colour) ? ink : white,
  });
}

/** A tap or a terminal, which close up holds the figure of a `field`. */
const outletStyle = (field) => (outlet, colour, zoom) => {
  const isLabelled = zoom >= LABELLED_ZOOM;
  return symbol(outlet.layer, isLabelled ? 2.5 : scale(zoom), white, {
    color: colour,
    weight: 1.5,
    text: isLabelled ? String(outlet.get(field) ?? "?") : null,
    textColor: ink,
  });
};

/** The more fibers the wider, and close up with their count. */
function cableStyle(cable, colour, zoom) {
  const fibers = cable.get("fibers") ?? 0;
  const width = 1 + theme.widerBy * Math.log2(Math.max(fibers, 12) / 12);
  const caption = zoom >= 17 && fibers ? `${fibers}F` : null;
  return { color: colour, weight: width * (0.6 + 1.8 * scale(zoom)), caption };
}

/** The many bores under streets are small and hollow, beside the few that need a permit. */
const isBore = (crossing) => crossing.get("kind") === "street";
const crossingStyle = (crossing, _, zoom) =>
  isBore(crossing)
    ? symbol("crossings", 0.7 * scale(zoom), white, { color: caution, weight: 1.5 })
    : symbol("crossings", 1.3 * scale(zoom + 1), caution, { color: ink });

/** A pedestal is square. A site that is only assumed, or yet to be built, is hollow. */
function siteStyle(place, colour, zoom) {
  const { corners } = theme.symbols[place.get("kind") === "pedestal" ? "taps" : "sites"];
  const fill = place.get("state") === "existing" ? colour : white;
  return symbol("sites", 1.3 * scale(zoom), fill, { corners, color: colour, weight: 1.2 });
}

/** A ring that lies beneath the feature which it is about, and shows around it. */
const halo =
  (layer, color, size = 1.45) =>
  (_, __, zoom) =>
    symbol(layer, size * scale(zoom), `${color}30`, { color, weight: 1.5 });

/** Rings on many homes would bury the plant, so those wait until the homes stand apart. */
const isClearOfCrowd = (violation, zoom) =>
  zoom >= 17 ||
  violation.table.length <= FEW_RINGS ||
  !findIn(["premises", "drops"], violation.get("feature_id"));

/** The pixels by which a device stands aside from others on its site. */
function shiftOf(device, zoom) {
  if (zoom < LABELLED_ZOOM) return device.layer === "supplies" ? [14, -12] : null;
  const place = device.layer === "headend" ? 0 : placeOnSite(device);
  return [0, -20 * place];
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
  unmapped: {
    style: () => ({
      color: caution,
      weight: 1.2,
      dashArray: "5 3",
      fillColor: caution,
      fillOpacity: 0.15,
    }),
  },
  service_areas: {
    inert: true,
    style: (_, colour, zoom) => ({
      color: colour,
      weight: 1,
      opacity: 0.45,
      fillColor: colour,
      fillOpacity: zoom < STYLES[look.cables].from ? 0.35 : 0.1,
    }),
  },
  islands: { style: () => ({ color: alert, weight: 2, dashArray: "2 4" }) },
  routes: {
    off: true,
    style: (route, _, zoom) => ({
      color: theme.routes[route.get("kind")] ?? NEUTRAL,
      weight: 11 * scale(zoom),
    }),
  },
  easements: {
    from: 16,
    inert: true,
    style: (_, __, zoom) => ({ color: caution, weight: 7 * scale(zoom), opacity: 0.5 }),
  },
  assumed: {
    inert: true,
    isShown: (ring, zoom) => zoom >= 17 || ring.table.length <= FEW_RINGS,
    style: halo("onus", caution, 1.2),
  },
  work_orders: { style: halo("work_orders", theme.states.changed, 1.15) },
  shortfalls: { isShown: isClearOfCrowd, style: halo("violations", alert) },
  faults: { isShown: isClearOfCrowd, style: halo("splitters", fault, 2.4) },
  drops: { from: 16, style: (_, colour) => ({ color: colour, weight: 1.2 }) },
  coax: {
    most: 4500,
    style: (_, colour, zoom) => ({ color: colour, weight: 1 + 3.5 * scale(zoom) }),
  },
  cables: { most: 4500, style: cableStyle },
  feeders: { inert: true, style: () => ({ color: ink, weight: 1.5 }) },
  power_cables: {
    colour: power,
    style: (_, colour) => ({ color: colour, weight: 4, dashArray: "4 6", lineCap: "butt" }),
  },
  fiber: { colour: ink, style: (_, colour) => ({ color: colour, weight: 1.5 }) },
  crossings: {
    most: Infinity,
    isShown: (one, zoom) => zoom >= 17 || !isBore(one),
    style: crossingStyle,
  },
  sites: { from: 17, colour: site, style: siteStyle },
  premises: {
    style: (home, colour, zoom) =>
      symbol("premises", 1.25 * scale(zoom) * sizeFor(home.get("homes")), colour, {
        weight: zoom < 16 ? 0 : 0.8,
      }),
  },
  closures: {
    from: 15.5,
    colour: ink,
    style: (_, colour, zoom) => symbol("closures", 1.1 * scale(zoom), colour),
  },
  splitters: {
    from: 16.5,
    style: (_, colour, zoom) =>
      symbol("splitters", zoom >= LABELLED_ZOOM ? 2.2 : scale(zoom), colour),
  },
  taps: { from: 16, style: outletStyle("value_db") },
  terminals: { from: 16, style: outletStyle("ports") },
  amplifiers: {
    from: 14.5,
    colour: ink,
    style: (_, colour, zoom) =>
      symbol("amplifiers", scale(zoom + 1.2), colour, { color: colour === ink ? white : ink }),
  },
  supplies: {
    from: 14,
    colour: power,
    style: (_, colour, zoom) => symbol("supplies", scale(zoom + 1.5), colour),
  },
  unserved: { style: (_, __, zoom) => symbol("unserved", scale(zoom + 1), alert) },
  // Often an ONU's site too, so the star lies beneath and is large enough to show around it.
  headend: { style: () => symbol("headend", 1.5, ink, { weight: 1.5 }) },
  onus: { style: hubStyle },
  cabinets: { style: hubStyle },
};

const MOST_ON_SCREEN = 3000;
for (const [name, layer] of Object.entries(STYLES)) {
  layer.from = Math.max(layer.from ?? 0, tables[name].roomyZoom(layer.most ?? MOST_ON_SCREEN));
}
