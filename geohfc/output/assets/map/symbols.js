// Equipment symbols: on the map's canvas, and as small pictures in the panel.

function drawSymbol(context, x, y, { corners, radius, fillColor, color, weight, text, textColor }) {
  context.beginPath();
  for (const [right, up] of corners) context.lineTo(x + right * radius, y - up * radius);
  context.closePath();
  context.setLineDash([]);
  Object.assign(context, { globalAlpha: 1, lineJoin: "round", lineWidth: weight });
  Object.assign(context, { fillStyle: fillColor, strokeStyle: color });
  context.fill();
  if (weight) context.stroke();
  if (text) {
    Object.assign(context, { textAlign: "center", textBaseline: "middle", fillStyle: textColor });
    context.font = `bold ${text.length > 2 ? 9 : 11}px system-ui, sans-serif`;
    context.fillText(text, x, y + 0.5);
  }
}

// Leaflet has no public way to add a shape to its canvas. These names are those of 1.9.
const SymbolMarker = L.CircleMarker.extend({
  /** Move it by `shift` pixels, clear of others on its spot. */
  _project() {
    this._point = this._map.latLngToLayerPoint(this._latlng).add(this.options.shift ?? [0, 0]);
    this._updateBounds();
  },
  _updatePath() {
    if (this._renderer._drawing && !this._empty()) {
      drawSymbol(this._renderer._ctx, this._point.x, this._point.y, this.options);
    }
  },
});

/** The pixels from a point on a line at `angle` to the nearest street: positive below the line. */
function streetBeside(map, point, angle) {
  const rows = tables.streets.within(map.layerPointToLatLng(point).toBounds(40));
  const gaps = rows
    .flatMap((row) => new Feature(tables.streets, row).paths)
    .map((path) => path.map((place) => map.latLngToLayerPoint(place)))
    .flatMap((path) =>
      path.slice(1).map((to, i) => L.LineUtil.closestPointOnSegment(point, path[i], to)),
    )
    .map((nearest) => nearest.subtract(point));
  const [gap] = gaps.sort((a, b) => Math.hypot(a.x, a.y) - Math.hypot(b.x, b.y));
  return gap ? Math.round(gap.y * Math.cos(angle) - gap.x * Math.sin(angle)) : 0;
}

/** A line with a `caption` at the middle of its longest piece, if that has room for one. */
const CaptionedLine = L.Polyline.extend({
  _updatePath() {
    L.Polyline.prototype._updatePath.call(this);
    const { caption } = this.options;
    if (!caption || !this._renderer._drawing) return;
    const pieces = this._rings.flatMap((ring) => ring.slice(1).map((to, i) => [ring[i], to]));
    const size = ([from, to]) => from.distanceTo(to);
    const [from, to] = pieces.sort((a, b) => size(b) - size(a))[0] ?? [];
    if (!from || from.distanceTo(to) < 44) return;
    const [middle, angle] = [
      from.add(to).divideBy(2),
      Math.atan((to.y - from.y) / (to.x - from.x)),
    ];
    const away = -Math.sign(streetBeside(this._map, middle, angle)) || 1;
    const context = this._renderer._ctx;
    context.save();
    context.translate(middle.x, middle.y);
    context.rotate(angle);
    Object.assign(context, { font: "10px system-ui, sans-serif", fillStyle: theme.colours.ink });
    Object.assign(context, { textAlign: "center", textBaseline: "middle", globalAlpha: 1 });
    // Away from the street and its name. Cables that share a route each have a line of text.
    context.fillText(caption, 0, away * (12 + 10 * placeOnRoute(this.source)));
    context.restore();
  },
  /** The canvas redraws only within this distance of a line that changes. */
  _updateBounds() {
    L.Polyline.prototype._updateBounds.call(this);
    this._pxBounds
      ?.extend(this._pxBounds.min.subtract([70, 70]))
      .extend(this._pxBounds.max.add([70, 70]));
  },
});

/** A picture of a point, line or area drawn in `style`. */
function swatch(style) {
  const canvas = element("canvas", { className: "swatch", width: 66, height: 54 });
  const context = canvas.getContext("2d");
  context.scale(3, 3);
  if (style.corners) {
    drawSymbol(context, 11, 9, { ...style, radius: Math.min(style.radius, 8), text: null });
    return canvas;
  }
  Object.assign(context, { strokeStyle: style.color, fillStyle: style.fillColor });
  context.lineWidth = style.weight;
  context.setLineDash(style.dashArray?.split(" ").map(Number) ?? []);
  if (style.fillColor) {
    context.rect(2, 3, 18, 12);
    context.globalAlpha = style.fillOpacity;
    context.fill();
    context.globalAlpha = 1;
  } else {
    context.moveTo(1, 9);
    context.lineTo(21, 9);
  }
  context.stroke();
  return canvas;
}
