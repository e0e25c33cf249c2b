// What every page with a map does. Each defines its own `start`.

const figure = (value, label) => element("div", {}, element("b", {}, value), label);

/** A title behind a spot of its colour. */
function keyed(colour, title, radius = "50%") {
  const spot = element("span", { className: "spot" });
  Object.assign(spot.style, { background: colour, borderRadius: radius });
  return element("span", {}, spot, title);
}

const warningList = (texts) => section("Warnings", ...texts.map((text) => element("p", {}, text)));

/** What a budget assumes and leaves out. `shown` turns a text into its nodes. */
function caveatList(shown = (text) => [text]) {
  const entry = ([label, text]) => element("p", {}, element("b", {}, `${label}: `), ...shown(text));
  return section("Before you trust the cost", ...design.headline.caveats.map(entry));
}

/** A design's main figures, under its name. */
function showHeadline() {
  const { figures, range } = design.headline;
  part("name").dataset.technology = look.name;
  part("figures").append(...figures.map(([value, label]) => figure(value, label)));
  part("range").textContent = range;
}

const isPhone = () => matchMedia("(max-width: 700px)").matches;

/** On a phone the panel is a sheet that opens over half of the screen. */
function openSheet(isOpen) {
  part("panel").classList.toggle("open", isOpen);
  part("toggle").ariaExpanded = isOpen;
  part("toggle").textContent = isOpen ? "Less" : "More";
}

function credit(map) {
  const attribution = summary.attribution ?? "";
  const href = "https://www.openstreetmap.org/copyright";
  const shown = attribution.includes("OpenStreetMap")
    ? element("a", { href, target: "_blank", rel: "noopener" }, attribution)
    : element("span", {}, attribution);
  map.attributionControl.setPrefix("geohfc | Leaflet");
  if (attribution) map.attributionControl.addAttribution(shown.outerHTML);
}

/** On paper the map keeps its size in pixels and is scaled to fit, so it shows all that it did. */
function holdSize(map) {
  const { style } = map.getContainer();
  for (const axis of ["x", "y"]) style.setProperty(`--${axis}`, map.getSize()[axis]);
}

/** A page in a hidden frame has no size yet to fit the design into. */
function startWhenVisible(map) {
  const container = map.getContainer();
  if (!container.clientWidth || !container.clientHeight) {
    setTimeout(() => startWhenVisible(map), 100);
    return;
  }
  part("name").textContent = summary.name;
  if (summary.scenario) part("scenario").textContent = `Scenario: ${summary.scenario}`;
  part("toggle").onclick = () => {
    openSheet(!part("panel").classList.contains("open"));
    map.invalidateSize();
  };
  container.style.background = theme.colours.paper;
  credit(map);
  addEventListener("beforeprint", () => holdSize(map));
  start(map);
}
