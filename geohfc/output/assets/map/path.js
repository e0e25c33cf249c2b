// The way from the headend to a feature, and on inside a building, with the signal at each step.

const decibels = (value) => (value === null ? null : number(value, 1));

// A heading, and a cell from a device and the cables before and after it. Empty ones are left out.
const PATH_COLUMNS = [
  ["In", (step) => decibels(step.get("input_dbmv") ?? step.get("modem_dbmv"))],
  [
    "Out",
    (step, _, onward) =>
      decibels(step.get("output_dbmv") ?? onward?.get("start_dbmv") ?? portLevel(step, onward)),
  ],
  ["MER", (step) => decibels(step.get("mer_db"))],
  ["Volts", (step) => decibels(step.get("volts"))],
  ["Fibers", (_, cable) => cable?.get("fibers") ?? null],
  [
    "Split",
    (step) =>
      DEVICES.includes(step.layer) && step.get("split") > 1 ? `1:${step.get("split")}` : null,
  ],
  ["Loss, dB", (step) => decibels(step.get("loss_db"))],
];

const portLevel = (tap, onward) => (onward?.layer === "coax" ? null : tap.get("level_dbmv"));

/** A fiber runs uncut through the terminals of other homes, so those are no step on its way. */
function stepsOf(path) {
  const steps = [];
  let metres = 0;
  path.forEach((step, i) => {
    const [cable, onward] = [path[i - 1], path[i + 1]];
    if (!POINTS.includes(step.layer)) return;
    metres += cable?.get("length_m") ?? 0;
    const isPassed = step.layer === "terminals" && onward?.get("fibers");
    if (isPassed && isPassed === cable?.get("fibers")) return;
    steps.push({ step, cable, onward, metres });
    metres = 0;
  });
  return steps;
}

/** A row for each device on the way, with the cable that reaches it and the figures there. */
function pathTable(path, select) {
  const steps = stepsOf(path);
  const columns = PATH_COLUMNS.map(([label, read]) => [
    label,
    steps.map(({ step, cable, onward }) => read(step, cable, onward)),
  ]).filter(([, cells]) => cells.some((cell) => cell !== null));
  const go = (text, step) => link(text, () => select(step));
  const rows = steps.map(({ step, cable, metres }, i) =>
    element(
      "tr",
      {},
      element("th", {}, go(step.layer === "premises" ? look.receiver : nameOf(step), step)),
      element("td", {}, cable ? go(distance(metres), cable) : ""),
      ...columns.map(([, cells]) => element("td", {}, cells[i] ?? "")),
    ),
  );
  return section(
    path[0].layer === "headend" ? "Path from the headend" : "Path, which reaches no headend",
    headedTable(["", "Cable", ...columns.map(([label]) => label)], rows),
    note(look.path_note),
  );
}

function headedTable(labels, rows, className = "path") {
  const head = element("tr", {}, ...labels.map((label) => element("th", {}, label)));
  return element("table", { className }, element("thead", {}, head), ...rows);
}

/** The splices in a closure, a cabinet or a terminal: runs of fibers, from tube to tube. */
function spliceTable(feature, go) {
  const runs = tables.splices.where("closure_id", feature.get("id"));
  if (!runs.length) return [];
  const end = (run, side) => {
    const [name, first, tube] = ["cable", "fiber", "tube"].map((key) => run.get(`${side}_${key}`));
    const count = run.get("count");
    const fibers =
      count > 1 ? `${first}–${first + count - 1}` : `${first} ${run.get(`${side}_colour`) ?? ""}`;
    const words = [first === null ? null : fibers, tube && `${tube} tube`].filter(Boolean);
    // A sheath is named after its first cable or route, and a tail after what it enters.
    const [, lead, id] = (name ?? "").match(/^(.*?)(\S*)$/s);
    const named = withId(id) ? [lead, go(withId(id))] : [lead + id];
    return element("td", {}, ...named, element("div", { className: "note" }, words.join(", ")));
  };
  const rows = runs.map((run) => element("tr", {}, end(run, "in"), end(run, "out")));
  const title = counted(total(runs, "count"), "splice");
  return section(title, headedTable(["From", "To"], rows, "splices"));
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
