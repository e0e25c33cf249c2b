// The ways to colour the plant. Each gives a colour for a feature, and the key to its colours.

// Viridis, from light to dark: it keeps its order under colour blindness and in grey.
const RAMP = ["#e6cf1b", "#5ec962", "#21918c", "#3b528b", "#440154"];
const NEUTRAL = "#8b929c";

function byOnu() {
  return {
    title: "ONU",
    note: "Each ONU's plant has one colour.",
    key: [],
    colour(feature) {
      const owned = feature.layer === "drops" ? upstream(feature) : feature;
      return theme.onus[owned?.get("onu_id") ?? feature.get("id")] ?? NEUTRAL;
    },
  };
}

/** Round values that part the homes into classes of about equal size. */
function classBreaks(values, round) {
  const sorted = Float64Array.from(values).sort();
  const breaks = RAMP.slice(1).map((_, i) =>
    round(sorted[Math.floor(((i + 1) * sorted.length) / RAMP.length)]),
  );
  return [...new Set(breaks)];
}

function meanOverHomes(onuId, field) {
  let [total, homes] = [0, 0];
  for (const premise of tables.premises.where("onu_id", onuId)) {
    total += premise.get(field) * premise.get("homes");
    homes += premise.get("homes");
  }
  return total / homes;
}

/** Colour homes by a field, and ONUs and their areas by its mean. */
function byField({ title, note, field, ramp, round, digits }) {
  const { premises } = tables;
  const breaks = classBreaks(
    premises.rows().map((row) => premises.value(row, field)),
    round,
  );
  const shade = (rank) => ramp[Math.round((rank * (ramp.length - 1)) / breaks.length)];
  const shadeOf = (value) => shade(breaks.filter((limit) => value >= limit).length);
  const limits = breaks.map((limit) => number(limit, digits));
  const labels = [
    `under ${limits[0]}`,
    ...limits.slice(1).map((limit, i) => `${limits[i]} to ${limit}`),
    `${limits.at(-1)} or more`,
  ];
  return {
    title,
    note,
    key: labels.map((label, rank) => [shade(rank), label]),
    colour(feature) {
      if (feature.layer === "premises") return shadeOf(feature.get(field));
      if (feature.layer === "onus") return shadeOf(meanOverHomes(feature.get("id"), field));
      if (feature.layer === "service_areas")
        return shadeOf(meanOverHomes(feature.get("onu_id"), field));
      return NEUTRAL;
    },
  };
}

function colourings() {
  return [
    byOnu(),
    byField({
      title: "Signal margin",
      note: "dB from the nearest level limit. An ONU shows its homes' mean.",
      field: "margin_db",
      ramp: [...RAMP].reverse(),
      round: (value) => Math.round(value * 10) / 10,
      digits: 1,
    }),
    byField({
      title: "Cost a home",
      note: `${summary.currency}. An ONU shows its homes' mean.`,
      field: "cost_per_home",
      ramp: RAMP,
      round: (value) => Number(value.toPrecision(value < 1000 ? 2 : 3)),
      digits: 0,
    }),
  ];
}
