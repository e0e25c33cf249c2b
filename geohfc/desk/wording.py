"""Turn the library's messages, which name flags and commands, into the names of the controls."""

import re
from collections.abc import Callable
from functools import lru_cache

ROLE_TITLES = {
    "lon": "Longitude",
    "lat": "Latitude",
    "x": "Easting",
    "y": "Northing",
    "geometry": "Shape, as WKT",
    "latlon": "Latitude and longitude",
    "address": "Whole address",
    "number": "House number",
    "unit": "Flat or unit",
    "homes": "Number of homes",
}
"""Words for the roles of an address list's columns, where their names do not say enough."""

KEY_TITLES = {
    "construction.default": "Build",
    "rules.cascade": "Amplifiers in a row (N+)",
    "rules.leg_homes": "Homes on a leg",
    "rules.fill": "Share filled when new",
    "rules.drop_m": "Longest drop",
    "rules.max_cost_per_home": "Cap to reach a home",
    "pon.optics": "Optics",
    "pon.split": "Homes on an OLT port",
    "pon.terminal_split": "Split in the terminal",
    "pon.drop_m": "Longest fiber drop",
    "rules.take_rate": "Take rate",
    "finance.revenue_per_month": "Revenue a subscriber",
    "finance.gained_per_month": "Gain on standing plant",
    "finance.margin": "Margin",
    "finance.discount_rate": "Discount rate",
    "finance.years": "Years counted",
    "finance.connect_per_subscriber": "Cost to sign one up",
    "finance.subsidy_per_home": "Subsidy a home",
}
"""The labels of the catalogue values that have fields of their own."""

_FLAGS = {
    "addresses": "“Addresses”",
    "avoid": "“Areas to avoid”",
    "bbox": "“Draw box”",
    "budget": "“Budgets”",
    "build": "“Homes to pass”",
    "buildings": "“Footprints”",
    "built": "“Built”",
    "catalog": "“Catalogue”",
    "column": "“Columns”",
    "crs": "“CRS”",
    "encoding": "“Encoding”",
    "existing": "“Ducts”",
    "headend": "the headend",
    "lots": "“Lots”",
    "only": "“ONUs to work on”",
    "onu-sites": "the pinned ONUs",
    "osm": "the desk's map file",
    "place": "“Draw polygon”",
    "poles": "“Poles”",
    "prices": "“Price list”",
    "select": "a smaller area",
    "set": "“Rules and prices”",
    "street-cost-field": "“Method or price per metre”",
    "streets": "“Streets”",
    "where": "“Only rows with”",
}
_COMMANDS = {
    "appraise": "“Business case”",
    "catalog": "a design's catalog.toml",
    "check": "the map",
    "design": "“New build”",
    "import": "“Import a plant”",
    "quote": "“Quote”",
    "revise": "“Revise”",
    "update": "“Open a design”",
    "upgrade": "“Upgrade”",
}
_REOPEN = {"R": "Download it and open the zip", "r": "download it and open the zip"}
_VALUE = r"""(?:"(?P<quoted>[^"]*)"|'(?P<single>[^']*)'|(?P<bare>\S*[^\s.,;]))"""
_GIVE = r"(?:(?P<verb>[Pp]ass|[Gg]ive|as in|with) )?"


def role_title(role: str) -> str:
    """Return the label of a column's role."""
    return ROLE_TITLES.get(role) or role.replace("_", " ").capitalize()


def _instruction(found: re.Match[str], verb: str, rest: str) -> str:
    """Begin an instruction so that it fits where the flag, and any word before it, stood."""
    lead = found["verb"] or ""
    if lead in ("with", "as in"):
        return f"by {'setting' if verb == 'set' else 'typing'} {rest}"
    return f"{verb.capitalize() if lead.istitle() else verb} {rest}"


def _columns(found: re.Match[str]) -> str:
    pairs = re.findall(r"--column (\w+)=(.*?)(?= --column |$)", found["pairs"])
    choices = (
        f"“{role_title(role)}” to {'its column' if name == 'NAME' else name or 'none'}"
        for role, name in pairs
    )
    return _instruction(found, "set", " and ".join(choices))


def _typed(found: re.Match[str]) -> str:
    control = "“Other values”" if found["flag"] == "set" else _FLAGS[found["flag"]]
    value = found["quoted"] or found["single"] or found["bare"]
    return _instruction(found, "type", f"{value} under {control}")


_PHRASES: list[tuple[str, str | Callable[[re.Match[str]], str]]] = [
    (r" To design fewer, pass --select .*?=VALUE\.", ""),
    (r", with --select or --bbox", ", by drawing or picking a smaller area"),
    (r"Give --headend to move it", "Press “Place on map” to move it"),
    (r" Give --headend=\S+\.$", " Place it again."),
    (r"--headend=", "The headend at "),
    (r", or zones with --census| or --census", ""),
    (r"([Gg])ive --osm (?=for|to)", r"\1ive it streets from the desk's map file "),
    (r" and geohfc check lists", ""),
    (r"; geohfc catalog prints an example", ""),
    (r"run geohfc catalog --prices FILE", "press “Download the price list”"),
    (r"([Rr])un geohfc update( on it)?", lambda found: _REOPEN[found[1]]),
    (r"the rest of \[finance\]|\[finance\]", "“Revenue and costs”"),
    (r"map homes under \[taps\]", "choose the taps' field “Homes”"),
    (r"with --crs, as in", "with"),
    (r"Choose another folder with --out", "Free that folder, and try again"),
    (r"name another server with --overpass-url, or ", "or "),
    (r"[Pp]ass it with --osm", "start the desk on it"),
    (r"give --build all", "set “Homes to pass” to all"),
    (r"geohfc upgrade --only", "“Upgrade”, an ONU at a time"),
    (r"give --catalog the file that geohfc catalog prints", "tick “Today's rules and parts”"),
    (r"; --refresh fetches anew", ""),
    (r'Add that table, with layer = "NAME"\. Run .*', "Choose its layer under “Layers”."),
    (r'(?:[Nn]ame (?:it|one)): "[^"]*#[^"]*"', "choose it under “Layer or sheet”"),
    (rf"{_GIVE}(?P<pairs>(?:--column \w+=(?:\S*[^\s.,;])?(?: (?=--col))?)+)", _columns),
    (rf"{_GIVE}--(?P<flag>where|set|crs) (?=[\"']|\S+=|EPSG:){_VALUE}", _typed),
    (r"--column (\w+)(?= names)", lambda found: f"“{role_title(found[1])}”"),
    (r"\b([Pp])ass (?=--)", lambda found: "Use " if found[1] == "P" else "use "),
    (
        r"(?<![\w-])--([a-z]+(?:-[a-z]+)*)\b",
        lambda found: _FLAGS.get(found[1], f"“{found[1].replace('-', ' ').capitalize()}”"),
    ),
    (rf"`?\bgeohfc ({'|'.join(_COMMANDS)})\b`?", lambda found: _COMMANDS[found[1]]),
    (
        rf"(?<![\w.])(?<!\.toml: )({'|'.join(map(re.escape, KEY_TITLES))})\b(?!=)",
        lambda found: f"“{KEY_TITLES[found[1]]}”",
    ),
    (
        r"(^|\. )(the (?:headend|desk's|pinned|map lists)|choose it under|start the desk)",
        lambda f: f[1] + _first_up(f[2]),
    ),
]


def _first_up(text: str) -> str:
    return text[0].upper() + text[1:]


@lru_cache(maxsize=10_000)  # Every poll asks for every result's notes.
def for_the_page(text: str) -> str:
    """Return a message that names the desk's controls. One that does so already is unchanged."""
    for pattern, replacement in _PHRASES:
        text = re.sub(pattern, replacement, text)
    return text
