"""Rewrite as plain OSM XML what osmium misreads: Overpass's other forms, and other encodings."""

import json
import re
from hashlib import blake2b
from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from geohfc.core.errors import InputError
from geohfc.core.text_files import decode

DECLARED_ENCODING = re.compile(rb"""<\?xml[^>]*encoding=["']([\w-]+)""")
ASK_FOR_SHAPES = 'End the query with "out geom;" or "(._;>;); out;", and export it again.'
_KINDS = ("node", "way", "relation")


def plain_xml(data: bytes, path: Path) -> bytes:
    """Return OSM XML or JSON as XML in UTF-8, with each node and way an element of its own."""
    declared = DECLARED_ENCODING.search(data[:200])
    encoding = None if b"\0" in data[:200] else declared[1].decode() if declared else "utf-8"
    text = decode(data, str(path), encoding).lstrip()
    if text.startswith("{"):
        root = _from_json(text, path)
    elif "<!ENTITY" in text:
        raise ValueError("it declares XML entities")
    else:
        root = ElementTree.fromstring(text)
    _refuse_unfinished(root, path)
    root.set("version", root.get("version", "0.6"))
    if root.tag == "osm":
        root[:] = [element for element in root if element.tag in _KINDS]
        _unfold_geometry(root)
    return bytes(ElementTree.tostring(root, encoding="utf-8"))


def _refuse_unfinished(root: Element, path: Path) -> None:
    for remark in root.iter("remark"):
        words = " ".join((remark.text or "").split())
        if words and not words.startswith("runtime remark"):
            raise InputError(
                f"{path} is incomplete, as Overpass stopped with the remark {words[:200]!r}. "
                "Ask again with a longer [timeout:], or for a smaller area."
            )
    if root.find("action") is not None:
        raise InputError(
            f"{path} is an Overpass diff, which holds only what changed. Ask again without "
            "[diff:] or [adiff:]."
        )


def _from_json(text: str, path: Path) -> Element:
    """Return the XML that Overpass would have sent in place of some JSON."""
    root = Element("osm")
    try:
        body = json.loads(text)
        SubElement(root, "remark").text = str(body.get("remark", ""))
        for item in body["elements"]:
            if item["type"] in _KINDS:
                _add_item(root, item)
    except (AttributeError, KeyError, TypeError, RecursionError) as error:
        raise InputError(
            f"{path} is not OpenStreetMap data as Overpass writes it. Export it as raw OSM data."
        ) from error
    return root


def _add_item(root: Element, item: dict[str, Any]) -> None:
    element = _add(root, item["type"], item, "id", "version", "lon", "lat")
    if item.get("visible") is False:
        element.set("visible", "false")
    points = item.get("geometry", ())
    refs = item.get("nodes") or [None] * len(points)
    for ref, point in zip(refs, points or [None] * len(refs), strict=True):
        _add(element, "nd", {"ref": ref, **(point or {})}, "ref", "lon", "lat")
    for part in item.get("members", ()):
        member = _add(element, "member", part, "type", "ref", "role")
        for point in part.get("geometry", ()):
            _add(member, "nd", point or {}, "lon", "lat")
    for key, value in (item.get("tags") or {}).items():
        SubElement(element, "tag", k=key, v=re.sub(r"[\x00-\x1f]", " ", str(value)))


def _add(parent: Element, tag: str, item: dict[str, Any], *names: str) -> Element:
    values = {name: str(item[name]) for name in names if item.get(name) is not None}
    return SubElement(parent, tag, values)


def _unfold_geometry(root: Element) -> None:
    """Make nodes and ways of the points that "out geom" puts inside ways and relations."""
    ways = {way.get("id") for way in root.iter("way") if way.find("nd") is not None}
    for member in list(root.iter("member")):
        if len(member) and (key := member.get("ref", "")) not in ways:
            ways.add(key)
            SubElement(root, "way", id=key).extend(member)
        del member[:]
    for element in root:
        element[:] = [part for part in element if part.tag in ("nd", "member", "tag")]
    nodes = {node.get("id") for node in root.iter("node") if "lon" in node.attrib}
    steps = list(root.iter("nd"))
    known = {_id_at(step): step.attrib["ref"] for step in steps if {"ref", "lon"} <= {*step.keys()}}
    for step in steps:
        if "lon" not in step.attrib:
            step.set("ref", step.get("ref", "0"))  # It lies outside the box that was asked for.
            continue
        # Points with no id are joined where they coincide.
        key = step.get("ref") or known.get(_id_at(step), _id_at(step))
        if key not in nodes:
            nodes.add(key)
            SubElement(root, "node", id=key, lon=step.get("lon", ""), lat=step.get("lat", ""))
        step.attrib = {"ref": key}


def _id_at(step: Element) -> str:
    """Return an id that depends only on a point, and is far above any of OSM's."""
    lon, lat = (float(step.get(axis, "")) for axis in ("lon", "lat"))
    digest = blake2b(f"{lon:.7f} {lat:.7f}".encode(), digest_size=8).digest()
    return str(2**52 + int.from_bytes(digest) % 2**52)  # A float still holds it exactly.
