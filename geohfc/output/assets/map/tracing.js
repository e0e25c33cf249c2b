// Following the network from one feature to another.

const DEVICES = look.devices;
const EQUIPMENT = [...new Set(["headend", ...DEVICES, "supplies", "closures"])];
const POINTS = [...EQUIPMENT, "premises", "unserved", "sites", "crossings"];
const IDENTIFIED = [...POINTS, look.cables, "fiber", "power_cables", "drops", "routes"];
const VIOLATIONS = ["faults", "shortfalls"];

const findIn = (layers, id) => layers.flatMap((layer) => tables[layer].where("id", id))[0];
const equipment = (id) => findIn(EQUIPMENT, id);
const isSame = (one, other) => one.table === other.table && one.row === other.row;
const isHub = (feature) => feature.layer === look.hubs;
const homesOf = (hub) => tables.premises.where(look.hub_field, hub.get("id"));

const violationsOf = (feature) =>
  VIOLATIONS.flatMap((layer) => tables[layer].where("feature_id", feature.get("id")));
const ordersFor = (feature) => tables.work_orders.where("feature_id", feature.get("id"));

/** What a violation or a work order is about, unless that is gone. Anything else is itself. */
const subjectOf = (feature) =>
  (feature.layer !== "crossings" && findIn(IDENTIFIED, feature.get("feature_id"))) || feature;

/** The next feature toward the headend, if there is one. */
function upstream(feature) {
  const id = feature.get("id");
  switch (feature.layer) {
    case "premises":
      return tables.drops.where("premise_id", id)[0];
    case "drops":
      return equipment(feature.get(look.outlet_field));
    case look.cables:
      return equipment(feature.get("from_id"));
    case "onus":
      return tables.fiber.where("onu_id", id)[0];
    case "fiber":
      if (tables.headend.length === 1) return new Feature(tables.headend, 0);
      return equipment(feature.get("headend_id"));
    case "legs":
      return equipment(feature.get("onu_id"));
    default:
      return DEVICES.includes(feature.layer)
        ? tables[look.cables].where("to_id", id)[0]
        : undefined;
  }
}

/** The id of the hub that a feature belongs to, or null. */
function hubIdOf(feature) {
  if (isHub(feature)) return feature.get("id");
  const owner = feature.layer === "drops" ? upstream(feature) : feature;
  return owner?.get(look.hub_field) ?? null;
}

/** Every cable and device from the headend to `feature`. */
function pathTo(feature) {
  const path = [];
  // The test for a repeat ends a loop that someone has edited into the layers.
  const isNew = (step) => !path.some((seen) => isSame(seen, step));
  for (let step = feature; step && isNew(step); step = upstream(step)) path.unshift(step);
  return path;
}

/** The homes that are fed, or powered, through a feature. */
function homesBehind(feature) {
  const id = feature.get("id");
  const actives = ["onus", "amplifiers"].flatMap((layer) => tables[layer].where("supply_id", id));
  const reached = new Set([id, feature.get("to_id"), ...actives.map((one) => one.get("id"))]);
  if (feature.layer === "fiber") reached.add(feature.get("onu_id"));
  // A set visits what is added while it is walked, and each id once, even round a loop.
  for (const from of reached) {
    for (const span of tables[look.cables].where("from_id", from)) reached.add(span.get("to_id"));
  }
  return [...reached].flatMap((outlet) => tables.premises.where(look.outlet_field, outlet));
}

/** A home's optical loss, or the downstream level: leaving an ONU or amplifier, else arriving. */
function levelAt(feature) {
  if (feature.get("loss_db") !== null) return `${dB(feature.get("loss_db"))} lost`;
  const level =
    feature.get("output_dbmv") ?? feature.get("modem_dbmv") ?? feature.get("input_dbmv");
  return level === null ? null : dBmV(level);
}

/** The service area and the cables of a hub. */
function servedBy(hub) {
  const layers = ["service_areas", look.cables];
  return layers.flatMap((layer) => tables[layer].where(look.hub_field, hub.get("id")));
}

/** The other cables that pass the middle of a cable's longest piece. */
function onSameRoute(cable) {
  const pieces = ({ paths: [path = []] }) =>
    path.slice(1).map((to, i) => [path[i], to].map((end) => L.CRS.EPSG3857.project(L.latLng(end))));
  const size = ([from, to]) => from.distanceTo(to);
  const longest = pieces(cable).sort((a, b) => size(b) - size(a))[0];
  if (!longest || size(longest) < 2) return [];
  const middle = longest[0].add(longest[1]).divideBy(2);
  const passes = (piece) => L.LineUtil.pointToSegmentDistance(middle, ...piece) < 0.7;
  return cable.table
    .within(L.CRS.EPSG3857.unproject(middle).toBounds(2))
    .map((row) => new Feature(cable.table, row))
    .filter((other) => !isSame(other, cable) && pieces(other).some(passes));
}

/** Other things on the same spot, whose symbols may be hidden beneath this one. */
function alongside(feature) {
  if (feature.layer === look.cables) return onSameRoute(feature);
  if (!POINTS.includes(feature.layer) || !feature.point) return [];
  const spot = L.latLng(feature.point).toBounds(2);
  return POINTS.flatMap((layer) =>
    tables[layer].within(spot).map((row) => new Feature(tables[layer], row)),
  ).filter((other) => !isSame(other, feature));
}

const ranks = new Map();

/** How many cables come before this one on its route. */
function placeOnRoute(cable) {
  if (!ranks.has(cable.row)) {
    ranks.set(cable.row, onSameRoute(cable).filter(({ row }) => row < cable.row).length);
  }
  return ranks.get(cable.row);
}

let spots;

/** How many devices come before this one on its spot. */
function placeOnSite(device) {
  if (!spots) {
    spots = new Map();
    for (const one of EQUIPMENT.slice(1).flatMap((layer) => tables[layer].features())) {
      spots.set(`${one.point}`, [...(spots.get(`${one.point}`) ?? []), one]);
    }
  }
  return spots.get(`${device.point}`).findIndex((other) => isSame(other, device));
}
