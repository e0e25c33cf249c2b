// Puts the parts together on the page's map.

function start(map) {
  const frame = (features) => {
    const bounds = boundsOf(features);
    map.invalidateSize({ pan: false });
    if (bounds.isValid()) map.fitBounds(bounds, { padding: [24, 24], maxZoom: 18, animate: false });
  };
  const listing = new Listing(map, visit, light);
  const actions = { visit, select, list: (name, options) => listing.open(name, options) };
  showHeadline();
  showCosts(actions);
  const framed = [
    "service_areas",
    "premises",
    "unserved",
    "fiber",
    "feeders",
    "unmapped",
    ...DEVICES,
  ];
  frame(framed.flatMap((name) => tables[name].features()));

  const choices = colourings();
  const background = backgroundLayers();
  Object.values(background).forEach((layer) => layer.addTo(map));
  const plant = new Plant(map, choices[0], (feature) => select(subjectOf(feature)));
  const highlight = new Highlight(map, plant);
  let selected = null;

  function select(feature) {
    selected = feature;
    highlight.show(feature);
    showDetails(feature && details(feature, actions));
    showLink(feature);
    map.invalidateSize({ pan: false });
    if (feature?.point && POINTS.includes(feature.layer))
      map.panInside(feature.point, { padding: [30, 30] });
  }

  function surroundings(feature) {
    const behind = violationsOf(feature).length ? homesBehind(feature) : [];
    return [feature, ...behind, ...(isHub(feature) ? servedBy(feature) : [])];
  }

  /** Go to some features, and show the details of the first. */
  function visit(...features) {
    const subject = subjectOf(features[0]);
    showDetails([]);
    frame([...features, ...surroundings(subject)]);
    select(subject);
  }

  /** Go to some features, and light up all of them. */
  function light(features) {
    select(null);
    frame(features);
    highlight.show(new Group("listed", features, {}));
  }

  function followLink() {
    const fragment = location.hash.slice(1);
    const linked = linkedBy(fragment);
    if (linked) visit(linked);
    else if (fragment)
      showDetails([note("The link is to something that this design does not have.")]);
  }

  enableSearch(visit);
  showLists(actions);
  showColourings(choices, plant, actions);
  showLegend(map, plant, background);

  map.on("click", () => select(null));
  document.addEventListener("keydown", ({ key }) => key === "Escape" && select(null));
  part("back").onclick = () => select(null);
  part("frame").onclick = () => selected && frame([...pathTo(selected), ...surroundings(selected)]);
  part("link").onclick = copyLink;
  addEventListener("hashchange", followLink);
  followLink();
}
