// What every page with a map does. Each defines its own `start`.

function credit(map) {
  const attribution = summary.attribution ?? "";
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
