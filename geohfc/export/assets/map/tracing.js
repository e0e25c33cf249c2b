// Following the network from one feature to another.

const EQUIPMENT = ["headend", "onus", "amplifiers", "splitters", "taps"];
const POINTS = [...EQUIPMENT, "premises", "unserved"];

const equipment = (id) => EQUIPMENT.flatMap((layer) => tables[layer].where("id", id))[0];

/** The next feature toward the headend, if there is one. */
function upstream(feature) {
  const id = feature.get("id");
  switch (feature.layer) {
    case "premises":
      return tables.drops.where("premise_id", id)[0];
    case "drops":
      return equipment(feature.get("tap_id"));
    case "coax":
      return equipment(feature.get("from_id"));
    case "amplifiers":
    case "splitters":
    case "taps":
      return tables.coax.where("to_id", id)[0];
    case "onus":
      return tables.fiber.where("onu_id", id)[0];
    case "fiber":
      return new Feature(tables.headend, 0);
    default:
      return undefined;
  }
}

/** Every cable and device from the headend to `feature`. */
function pathTo(feature) {
  const path = [];
  // The test for a repeat ends a loop that someone has edited into the layers.
  const isNew = (step) => !path.some((seen) => seen.table === step.table && seen.row === step.row);
  for (let step = feature; step && isNew(step); step = upstream(step)) path.unshift(step);
  return path;
}

/** The downstream level at the top frequency: leaving an ONU or amplifier, else arriving. */
function levelAt(feature) {
  return feature.get("output_dbmv") ?? feature.get("modem_dbmv") ?? feature.get("input_dbmv");
}

/** The service area and the coax of an ONU. */
function servedBy(onu) {
  return ["service_areas", "coax"].flatMap((layer) => tables[layer].where("onu_id", onu.get("id")));
}

/** Other things on the same spot, whose symbols may be hidden beneath this one. */
function alongside(feature) {
  if (!POINTS.includes(feature.layer)) return [];
  const spot = L.latLng(feature.point).toBounds(2);
  return POINTS.flatMap((layer) =>
    tables[layer]
      .within(spot)
      .filter((row) => layer !== feature.layer || row !== feature.row)
      .map((row) => new Feature(tables[layer], row)),
  );
}
