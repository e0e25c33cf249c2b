// Puts the parts together on folium's map.

function credit(map) {
  const { attribution } = summary;
  const href = "https://www.openstreetmap.org/copyright";
  const shown = attribution.includes("OpenStreetMap")
    ? element("a", { href, target: "_blank", rel: "noopener" }, attribution)
    : element("span", {}, attribution);
  map.attributionControl.setPrefix("geohfc | Leaflet");
  if (attribution) map.attributionControl.addAttribution(shown.outerHTML);
}

/** A page in a hidden frame has no size yet to fit the design into. */
function startWhenVisible(map) {
  const container = map.getContainer();
  if (container.clientWidth && container.clientHeight) start(map);
  else setTimeout(() => startWhenVisible(map), 100);
}

function start(map) {
  const frame = (features) => {
    map.invalidateSize({ pan: false });
    map.fitBounds(boundsOf(features), { padding: [24, 24], maxZoom: 18, animate: false });
  };
  showHeadline();
  showCosts();
  credit(map);
  map.getContainer().style.background = theme.colours.paper;
  frame(["service_areas", "unserved", "fiber"].flatMap((name) => tables[name].features()));

  const choices = colourings();
  const background = backgroundLayers();
  Object.values(background).forEach((layer) => layer.addTo(map));
  const plant = new Plant(map, choices[0], select);
  const highlight = new Highlight(map, plant);
  let selected = null;

  function select(feature) {
    selected = feature;
    highlight.show(feature);
    showDetails(feature && details(feature, select));
    map.invalidateSize({ pan: false });
    if (feature && POINTS.includes(feature.layer))
      map.panInside(feature.point, { padding: [30, 30] });
  }

  const surroundings = (feature) => (feature.layer === "onus" ? servedBy(feature) : [feature]);
  enableSearch((feature) => {
    showDetails([]);
    frame(surroundings(feature));
    select(feature);
  });
  showColourings(choices, plant);
  showLegend(map, plant, background);

  map.on("click", () => select(null));
  document.addEventListener("keydown", ({ key }) => key === "Escape" && select(null));
  part("back").onclick = () => select(null);
  part("frame").onclick = () => frame([...pathTo(selected), ...surroundings(selected)]);
  part("toggle").onclick = () => {
    openSheet(!part("panel").classList.contains("open"));
    map.invalidateSize();
  };
}
