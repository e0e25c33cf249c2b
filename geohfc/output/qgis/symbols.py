"""QGIS's XML for symbols, renderers and labels. Sizes are millimetres."""

from collections.abc import Iterable
from xml.etree.ElementTree import Element

from geohfc.output.markup import legal
from geohfc.output.theme import COLOURS, SYMBOLS

_MM_PER_PIXEL = 0.26


def node(tag: str, *children: Element | str, **attributes: object) -> Element:
    """Return an element that holds text, or other elements."""
    element = Element(tag, {name: legal(str(value)) for name, value in attributes.items()})
    for child in children:
        if isinstance(child, str):
            element.text = legal(child)
        else:
            element.append(child)
    return element


def marker(
    layer: str,
    colour: str,
    outline: str = COLOURS["white"],
    size: float = 1,
    offset: tuple[float, float] = (0, 0),
) -> Element:
    """Return the theme's symbol for a point layer, at `size` times its usual size."""
    symbol = SYMBOLS[layer]
    return _symbol(
        "marker",
        "SimpleMarker",
        name=symbol.shape,
        angle=45 if layer == "unserved" else 0,
        size=round(2 * symbol.radius * _MM_PER_PIXEL * size, 2),
        color=_rgba(colour),
        outline_color=_rgba(outline),
        outline_width=0.1 if outline == COLOURS["white"] else 0.35,
        offset=",".join(map(str, offset)),
    )


def ring(layer: str, colour: str) -> Element:
    """Return the theme's symbol as an outline, through which what it marks can be seen."""
    return _symbol(
        "marker",
        "SimpleMarker",
        name=SYMBOLS[layer].shape,
        size=round(2 * SYMBOLS[layer].radius * _MM_PER_PIXEL, 2),
        color=_rgba(colour, 0),
        outline_color=_rgba(colour),
        outline_width=0.5,
    )


def dot(colour: str, metres: float) -> Element:
    """Return a dot with a size on the ground, held between 0.4 and 1.6 mm on the screen."""
    return _symbol(
        "marker",
        "SimpleMarker",
        name="circle",
        size=metres,
        size_unit="RenderMetersInMapUnits",
        size_map_unit_scale="3x:0,0,1,0.4,1,1.6",
        color=_rgba(colour),
        outline_style="no",
    )


def line(colour: str, width: float, style: str = "solid") -> Element:
    """Return a line symbol."""
    return _symbol(
        "line",
        "SimpleLine",
        line_color=_rgba(colour),
        line_width=width,
        line_style=style,
        capstyle="round",
        joinstyle="round",
    )


def widened(symbol: Element, expression: str) -> Element:
    """Return a line symbol whose width is that of an expression, feature by feature."""
    values = {"active": ("bool", "true"), "expression": ("QString", expression), "type": ("int", 3)}
    width = (node("Option", name=key, type=kind, value=one) for key, (kind, one) in values.items())
    listed = node(
        "Option",
        node("Option", *width, type="Map", name="outlineWidth"),
        type="Map",
        name="properties",
    )
    collection = node("Option", name="type", type="QString", value="collection")
    symbol[0].append(
        node("data_defined_properties", node("Option", listed, collection, type="Map"))
    )
    return symbol


def fill(colour: str, opacity: float, outline: str = "solid") -> Element:
    """Return an area symbol, with an outline of the same colour in the pen style `outline`."""
    return _symbol(
        "fill",
        "SimpleFill",
        color=_rgba(colour, opacity),
        outline_color=_rgba(colour, 0.7),
        outline_style=outline,
        outline_width=0.25,
    )


def single(symbol: Element) -> Element:
    """Return a renderer that draws every feature alike."""
    return node("renderer-v2", _numbered([symbol]), type="singleSymbol")


def categorized(expression: str, symbols: dict[str, Element], other: Element) -> Element:
    """Return a renderer with a symbol for each value, and one for what a planner adds."""
    categories = (
        node("category", value=value, label=value or "other", symbol=number, render="true")
        for number, value in enumerate([*symbols, ""])
    )
    return node(
        "renderer-v2",
        node("categories", *categories),
        _numbered([*symbols.values(), other]),
        type="categorizedSymbol",
        attr=expression,
    )


def ruled(*rules: tuple[str, str, Element, int]) -> Element:
    """Return a renderer from rules: label, filter, symbol, and farthest scale or 0 for any."""
    listed = (
        node("rule", key=f"rule{n}", label=label, filter=test, symbol=n, scalemaxdenom=scale)
        for n, (label, test, _, scale) in enumerate(rules)
    )
    symbols = _numbered(symbol for _, _, symbol, _ in rules)
    return node("renderer-v2", node("rules", *listed, key="root"), symbols, type="RuleRenderer")


def ordered(renderer: Element, *expressions: str) -> Element:
    """Return a renderer that draws features in rising order of some expressions."""
    renderer.set("enableorderby", "1")
    renderer.append(node("orderby", *(node("orderByClause", one, asc=1) for one in expressions)))
    return renderer


def labels(expression: str, points: float, farthest: int, *, along_line: bool = False) -> Element:
    """Return labels with a white halo, shown at scales closer than 1:`farthest`."""
    halo = node("text-buffer", bufferDraw=1, bufferSize=0.8, bufferColor=_rgba(COLOURS["white"]))
    colour = _rgba(COLOURS["boundary" if along_line else "ink"])
    text = node(
        "text-style",
        halo,
        fieldName=expression,
        isExpression=1,
        fontSize=points,
        textColor=colour,
        fontWeight=50 if along_line else 75,
    )
    # Placement 3 is curved, with flags for above the line; 6 is around a symbol's bounds.
    placement = (
        node("placement", placement=3, placementFlags=10, dist=1, priority=2)
        if along_line
        else node("placement", placement=6, offsetType=1, dist=0.5, priority=round(points))
    )
    rendering = node(
        "rendering", drawLabels=1, scaleVisibility=1, scaleMax=farthest, scaleMin=1, mergeLines=1
    )
    return node("labeling", node("settings", text, placement, rendering), type="simple")


def _symbol(kind: str, drawer: str, **options: object) -> Element:
    listed = (node("Option", name=k, value=v, type="QString") for k, v in options.items())
    layer = node("layer", node("Option", *listed, type="Map"), enabled=1, **{"class": drawer})
    return node("symbol", layer, type=kind, alpha=1, clip_to_extent=1)


def _numbered(symbols: Iterable[Element]) -> Element:
    parent = node("symbols", *symbols)
    for number, symbol in enumerate(parent):
        symbol.set("name", str(number))
    return parent


def _rgba(colour: str, opacity: float = 1) -> str:
    return ",".join(map(str, [*bytes.fromhex(colour[1:]), round(255 * opacity)]))
