// The names of features, and the words for their fields.

const NOUNS = {
  headend: "Headend",
  onus: "ONU",
  supplies: "Power supply",
  amplifiers: "Amplifier",
  splitters: "Splitter",
  taps: "Tap",
  cabinets: "Cabinet",
  terminals: "Terminal",
  closures: "Closure",
  crossings: "Crossing",
  cables: "Fiber cable",
  sites: "Site",
  premises: "Home",
  unserved: "Unserved home",
  fiber: "Fiber trunk",
  power_cables: "Power cable",
  coax: "Coax",
  drops: "Drop",
  routes: "Route",
  legs: "Leg",
  streets: "Street",
  islands: "Cut-off street",
  unmapped: "Unmapped land",
  work_orders: "Work order",
  faults: "Fault in the records",
  shortfalls: "Violation",
};

/** A building of several homes is not called a home. */
function nounOf(feature) {
  if (!["premises", "unserved"].includes(feature.layer) || !(feature.get("homes") > 1)) {
    return NOUNS[feature.layer];
  }
  const noun = feature.get("riser_m") === null ? "building" : "block";
  const state = feature.layer === "unserved" ? "unserved " : "";
  return capitalised(`${state}${noun} of ${counted(feature.get("homes"), "home")}`);
}

const nameOf = (feature) =>
  feature.get("address") ||
  (feature.layer !== "crossings" && feature.get("feature_id")) ||
  feature.get("id") ||
  feature.get("name") ||
  NOUNS[feature.layer];

const unlessZero = (format) => (value) => (value ? format(value) : null);
const yes = unlessZero(() => "Yes");
const amps = (value) => `${number(value, 1)} A`;
const perLength = (cost) => `${number(cost * units.short_m, 2)} ${summary.currency}`;

// Field, label and format, in the order shown.
const FIELDS = [
  ["status", "Status", capitalised],
  ["state", "State", (state) => (state === "new" ? null : capitalised(state))],
  ["phase", "Phase", String],
  ["kept_rules", "Former rules kept", String],
  ["purpose", "For", capitalised],
  ["locked", "Locked", yes],
  ["type", "Type", String],
  ["kind", "Kind", capitalised],
  ["role", "Role", capitalised],
  ["side", "Side of the street", (side) => `${capitalised(side)}, as drawn`],
  ["make_ready", "Needs make-ready", yes],
  ["highway", "Road class", String],
  ["homes", "Homes", number],
  ["homes_source", "Counted from", spaced],
  ["capacity", "Capacity", number],
  ["legs", "Legs", number],
  ["ports", "Ports", number],
  ["ports_used", "Ports used", number],
  ["terminal", "Building terminal", yes],
  ["block", "For blocks", yes],
  ["length_m", "Length", length],
  ["cable", "Cable", String],
  ["buried", "Buried", yes],
  ["easement", "Needs an easement", yes],
  ["crosses_street", "Crosses a street", yes],
  ["loop_ohm", "Loop resistance", (ohms) => `${number(ohms, 2)} Ω`],
  ["construction", "Construction", String],
  ["cost_per_m", `Cost per ${units.short}`, perLength],
  ["sheath", "Sheath", String],
  ["fibers", "Fibers", unlessZero(number)],
  ["fibers_used", "Fibers in use", number],
  ["split", "Split", (ways) => (ways > 1 ? `1:${ways}` : null)],
  ["splitters", "Splitters", number],
  ["fiber_m", "Fiber, with slack", distance],
  ["splices", "Splices", number],
  ["connectors", "Connector pairs", number],
  ["optic", "Optic", String],
  ["loss_db", "Optical loss", dB],
  ["cascade", "Place in cascade", number],
  ["value_db", "Tap value", dB],
  ["pad_db", "Pad", unlessZero(dB)],
  ["interstage_pad_db", "Interstage pad", unlessZero(dB)],
  ["equalizer_db", "Equalizer", unlessZero(dB)],
  ["simulator_db", "Cable simulator", unlessZero(dB)],
  ["input_dbmv", "Input", dBmV],
  ["start_dbmv", "Level at its start", dBmV],
  ["output_dbmv", "Output", dBmV],
  ["return_input_dbmv", "Return input", dBmV],
  ["return_pad_db", "Return pad", unlessZero(dB)],
  ["return_equalizer_db", "Return equalizer", unlessZero(dB)],
  ["return_output_dbmv", "Return output", dBmV],
  ["level_dbmv", "Port, top of band", dBmV],
  ["bottom_dbmv", "Port, bottom of band", dBmV],
  ["modem_dbmv", "Modem, top of band", dBmV],
  ["modem_hot_dbmv", "Modem, when hot", dBmV],
  ["modem_bottom_dbmv", "Modem, bottom of band", dBmV],
  ["transmit_dbmv", "Modem transmits", dBmV],
  ["margin_db", "Margin", dB],
  ["mer_db", "MER", dB],
  ["qam", "Carries", (order) => (order ? `${order}-QAM` : "No QAM order")],
  ["upstream_cnr_db", "Upstream CNR, at best", dB],
  ["volts", "Voltage", volts],
  ["load_va", "Load", (load) => `${number(load)} VA`],
  ["current_a", "Current", amps],
  ["rated_a", "Rated", amps],
  ["cost", "Cost", money],
  ["cost_per_home", "Cost per home", money],
];

// Fields that hold the id of another feature.
const REFERENCES = [
  [look.hub_field, capitalised(look.hub_noun)],
  ["leg_id", "Leg"],
  ["supply_id", "Powered by"],
  ["at_id", "Inserted at"],
  ["inserter_on", "Power inserter on"],
  ["site_id", "Site"],
  ["feature_id", "On"],
  ["from_id", "From"],
  ["to_id", "To"],
];

// The fields that a tooltip has room for.
const BRIEF = new Set([
  "type",
  "kind",
  "homes",
  "length_m",
  "cable",
  "role",
  "fibers",
  "fibers_used",
  "ports",
  "ports_used",
  "splices",
  "easement",
  "construction",
  "value_db",
  "output_dbmv",
  "level_dbmv",
  "modem_dbmv",
  "mer_db",
  "volts",
  "loss_db",
  "cost_per_home",
]);

function factsOf(feature, isWanted) {
  return FIELDS.filter(([field]) => isWanted(field) && feature.get(field) !== null).map(
    ([field, label, format]) => [label, format(feature.get(field))],
  );
}
