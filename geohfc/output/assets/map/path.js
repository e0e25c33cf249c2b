// The way from the headend to a feature, and on inside a building, with the signal at each step.

/** A row for each device on the way, with the cable that reaches it and the figures there. */
function pathTable(path, select) {
  const isKnown = ([field]) => path.some((step) => step.get(field) !== null);
  const extras = [
    ["mer_db", "MER"],
    ["volts", "Volts"],
  ].filter(isKnown);
  const cell = (value) => element("td", {}, value === null ? "" : number(value, 1));
  const go = (text, step) => link(text, () => select(step));
  const rows = path.flatMap((step, i) => {
    if (!POINTS.includes(step.layer)) return [];
    const isLastTap = step.layer === "taps" && (path[i + 1]?.layer ?? "drops") === "drops";
    const cable = path[i - 1];
    return element(
      "tr",
      {},
      element("th", {}, go(step.layer === "premises" ? "modem" : nameOf(step), step)),
      element("td", {}, cable ? go(distance(cable.get("length_m")), cable) : ""),
      cell(step.get("input_dbmv") ?? step.get("modem_dbmv")),
      cell(step.get(isLastTap ? "level_dbmv" : "output_dbmv")),
      ...extras.map(([field]) => cell(step.get(field))),
    );
  });
  const labels = ["", "Cable", "In", "Out", ...extras.map(([, label]) => label)];
  const head = element("tr", {}, ...labels.map((label) => element("th", {}, label)));
  return section(
    path[0].layer === "headend" ? "Path from the headend" : "Path, which reaches no headend",
    element("table", { className: "path" }, element("thead", {}, head), ...rows),
    note("In and out are dBmV at the top of the downstream band."),
  );
}

/** What lies between the end of the drop and the worst-placed modem. */
function insideWiring(premise) {
  if (!premise.get("inside_db")) return [];
  const shown = (field, format) => (premise.get(field) ? format(premise.get(field)) : null);
  const isBlock = premise.get("riser_m") !== null;
  return section(
    isBlock ? "Inside the block, to the worst flat" : "Inside the building",
    facts([
      ["Amplifier", premise.get("block_amplifier")],
      ["Its gain", shown("inside_gain_db", dB)],
      ["Riser", shown("riser_m", length)],
      ["Splitter and cable loss", shown("inside_db", dB)],
    ]),
  );
}
