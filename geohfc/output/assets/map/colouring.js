// The ways to colour the plant. Each gives the key to its colours, and a colour for a feature, or
// nothing where it has nothing to say.

// Viridis, from light to dark: it keeps its order under colour blindness and in grey.
const LONG_RAMP = [
  "#e6cf1b",
  "#addc30",
  "#5ec962",
  "#28ae80",
  "#21918c",
  "#2c728e",
  "#3b528b",
  "#472d7b",
  "#440154",
];
const RAMP = LONG_RAMP.filter((_, i) => i % 2 === 0);
const DARK_TO_LIGHT = [...RAMP].reverse();
const NEUTRAL = "#8b929c";

function byHub() {
  const colours = new Map(Object.entries(design.hubColours));
  return {
    title: look.hub_in_full,
    note: `Each ${look.hub_noun}'s plant has one colour.`,
    key: [],
    colour: (feature) =>
      ["amplifiers", "splitters", "fiber", "closures"].includes(feature.layer)
        ? null
        : colours.get(hubIdOf(feature)),
  };
}

function byState() {
  if (!IDENTIFIED.some((layer) => tables[layer].where("state", "existing").length)) return null;
  const { states } = theme;
  const changed = tables.work_orders.length ? [[states.changed, "Worked on"]] : [];
  return {
    title: changed.length ? "Changes" : "New or existing",
    note: "Only what is new, or worked on, is on the bill.",
    key: [[states.new, "New"], ...changed, [states.existing, "Existing"]],
    colour(feature) {
      if (feature.get("state") !== "existing") return feature.get("state") && states.new;
      return ordersFor(feature).length ? states.changed : states.existing;
    },
  };
}

/** Part `values` at round numbers into classes of about equal size, each with a shade. */
function classes(values, { ramp, round, digits }) {
  const sorted = Float64Array.from(values).sort();
  const quantile = (_, i) => round(sorted[Math.floor(((i + 1) * sorted.length) / RAMP.length)]);
  const breaks = [...new Set(RAMP.slice(1).map(quantile))];
  const shade = (rank) => ramp[Math.round((rank * (ramp.length - 1)) / breaks.length)];
  const limits = breaks.map((limit) => number(limit, digits));
  const labels = [
    `under ${limits[0]}`,
    ...limits.slice(1).map((limit, i) => `${limits[i]} to ${limit}`),
    `${limits.at(-1)} or more`,
  ];
  return {
    key: labels.map((label, rank) => [shade(rank), label]),
    shadeOf: (value) =>
      Number.isFinite(value) ? shade(breaks.filter((limit) => value >= limit).length) : null,
  };
}

const TENTHS = { ramp: DARK_TO_LIGHT, round: (value) => Math.round(value * 10) / 10, digits: 1 };

function meanOverHomes(hubId, field) {
  let [total, homes] = [0, 0];
  for (const premise of tables.premises.where(look.hub_field, hubId)) {
    if (premise.get(field) === null) continue;
    total += premise.get(field) * premise.get("homes");
    homes += premise.get("homes");
  }
  return total / homes;
}

/** Colour homes by a field, and hubs and their areas by its mean. */
function byField(field, title, note, scale) {
  const values = tables.premises.values(field);
  if (!values.length) return null;
  const { key, shadeOf } = classes(values, scale);
  return {
    title,
    field,
    note: `${note} Each ${look.hub_noun} shows its homes' mean.`,
    key,
    colour(feature) {
      if (feature.layer === "premises") return shadeOf(feature.get(field));
      if (isHub(feature) || feature.layer === "service_areas")
        return shadeOf(meanOverHomes(hubIdOf(feature), field));
      return null;
    },
  };
}

/** The least voltage of the amplifiers that each span leads to, by the span's row. */
function voltsAhead() {
  const least = new Map();
  for (const amplifier of tables.amplifiers.features()) {
    const volts = amplifier.get("volts");
    for (const step of volts === null ? [] : pathTo(amplifier).slice(0, -1).reverse()) {
      if (step.get("volts") !== null) break;
      if (step.layer === "coax") least.set(step.row, Math.min(volts, least.get(step.row) ?? volts));
    }
  }
  return least;
}

function byVoltage() {
  const values = ["onus", "amplifiers"].flatMap((layer) => tables[layer].values("volts"));
  if (!values.length) return null;
  const { key, shadeOf } = classes(values, TENTHS);
  let spans;
  return {
    title: "Voltage",
    field: "volts",
    note: "Volts at each ONU and amplifier. Coax has the colour of the amplifier that it leads to.",
    key,
    colour(feature) {
      if (feature.layer === "coax") return shadeOf((spans ??= voltsAhead()).get(feature.row));
      return feature.layer === "supplies" ? null : shadeOf(feature.get("volts"));
    },
  };
}

/** A shade for each size of cable. */
function byFibers() {
  const sizes = [...new Set(tables.cables.values("fibers"))].sort((a, b) => a - b);
  if (!sizes.length) return null;
  const shade = (rank) =>
    LONG_RAMP[Math.round((rank * (LONG_RAMP.length - 1)) / (sizes.length - 1 || 1))];
  return {
    title: "Fiber count",
    note: "The fibers in each cable, spares included.",
    key: sizes.map((size, rank) => [shade(rank), `${size} fibers`]),
    colour: (feature) =>
      feature.layer === "cables" && feature.get("fibers") !== null
        ? shade(sizes.indexOf(feature.get("fibers")))
        : null,
  };
}

/** Those that this design has figures for. The first is the one that the map opens with. */
function colourings() {
  const plain = tables.work_orders.length ? [byState(), byHub()] : [byHub(), byState()];
  return [
    ...plain,
    byField("margin_db", "Signal margin", "dB from the nearest limit.", TENTHS),
    byFibers(),
    byField("loss_db", "Optical loss", "dB from the headend, at the worst wavelength.", {
      ...TENTHS,
      ramp: RAMP,
    }),
    byField("mer_db", "MER", "dB at the worst modem of each home or block.", TENTHS),
    byVoltage(),
    byField("cost_per_home", "Cost per home", `${summary.currency}, with the drop.`, {
      ramp: RAMP,
      round: (value) => Number(value.toPrecision(value < 1000 ? 2 : 3)),
      digits: 0,
    }),
  ].filter(Boolean);
}
