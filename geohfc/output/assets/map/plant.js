// The design on one canvas. Only what is in view becomes a Leaflet layer.

const AREAS = ["area", "avoid", "unmapped", "service_areas"];

function shapeOf(feature, options) {
  const Open = "caption" in options ? CaptionedLine : L.Polyline;
  const Line = AREAS.includes(feature.layer) ? L.Polygon : Open;
  const shape = options.corners
    ? new SymbolMarker(feature.point, options)
    : new Line(feature.paths, options);
  return Object.assign(shape, { source: feature });
}

class Plant {
  #margin = 0.2;
  #layers = new Map();

  constructor(map, colouring, onClick) {
    this.map = map;
    this.colouring = colouring;
    const tolerance = matchMedia("(pointer: coarse)").matches ? 8 : 2;
    map.createPane("plant").style.zIndex = 390;
    this.renderer = L.canvas({ pane: "plant", padding: this.#margin, tolerance });
    for (const [name, { off }] of Object.entries(STYLES)) {
      const group = L.featureGroup().addTo(map);
      group.bindTooltip((shape) => tooltip(shape.source), { sticky: true, direction: "top" });
      group.on("click", (event) => onClick(event.propagatedFrom.source));
      this.#layers.set(name, { group, shapes: new Map(), isOn: !off });
    }
    map.on("zoomend", () => this.#restyle());
    map.on("moveend", () => this.#refresh());
    this.#refresh();
  }

  switch(name, isOn) {
    this.#layers.get(name).isOn = isOn;
    this.#refresh();
  }

  recolour(colouring) {
    this.colouring = colouring;
    this.#restyle();
  }

  style(feature, zoom = this.map.getZoom()) {
    // Streets are painted on the background, and are drawn here only when one is lit up.
    const { style, colour = NEUTRAL } = STYLES[feature.layer] ?? { style: () => ({ weight: 1 }) };
    const shift = EQUIPMENT.includes(feature.layer) ? shiftOf(feature, zoom) : null;
    return { shift, ...style(feature, this.colouring.colour(feature) ?? colour, zoom) };
  }

  #restyle() {
    for (const { shapes } of this.#layers.values()) {
      for (const shape of shapes.values()) shape.setStyle(this.style(shape.source));
    }
  }

  #refresh() {
    const bounds = this.map.getBounds().pad(this.#margin);
    const zoom = this.map.getZoom();
    for (const [name, { group, shapes, isOn }] of this.#layers) {
      const { from, isShown = () => true } = STYLES[name];
      const rows = isOn && zoom >= from ? tables[name].within(bounds) : [];
      const wanted = new Set(rows.filter((row) => isShown(new Feature(tables[name], row), zoom)));
      for (const [row, shape] of shapes) {
        if (wanted.has(row)) continue;
        group.removeLayer(shape);
        shapes.delete(row);
      }
      for (const row of wanted) {
        if (!shapes.has(row)) shapes.set(row, this.#add(new Feature(tables[name], row), group));
      }
      // A canvas draws in the order of adding, so newcomers would cover the layers above.
      group.bringToFront();
    }
  }

  #add(feature, group) {
    const shape = shapeOf(feature, {
      ...this.style(feature),
      renderer: this.renderer,
      interactive: !STYLES[feature.layer].inert,
      bubblingMouseEvents: false,
    });
    group.addLayer(shape);
    return shape;
  }
}
