"""A design in a few lines, and how it differs from the one before."""

from typing import Any

from geohfc.desk.order import FILE_KINDS, Order
from geohfc.output.headline import ONUS, Summary, cost_rows, homes_range, plant_rows
from geohfc.sources.files.table import counted

_SHOWN = ("Cost per home passed", "Cost per connection", ONUS, "Amplifiers", "Routes")
_OPENED = "Not designed here. To design it again, add any streets, poles or ducts that it had."


def card(
    summary: Summary, order: Order | None = None, basis: int = 0, earlier: Summary | None = None
) -> dict[str, Any] | None:
    """Return the words for a design, or None if its summary is spoilt.

    `earlier` is the summary of the design numbered `basis`, to compare it with.
    """
    try:
        rows = [row for row in (*cost_rows(summary), *plant_rows(summary)) if row[0] in _SHOWN]
        homes, broken = summary["homes"], summary.get("violations")
        likely = homes_range(homes)
        return {
            "name": str(summary["name"]),
            "cost": f"{summary['cost']['total']:,.0f} {summary['currency']}",
            "change": earlier and _change(summary, earlier, basis),
            "figures": [
                ("Homes passed", f"{homes['served']:,} of {homes['total']:,}"),
                *([("Homes in the area, likely", likely)] if likely else []),
                *rows,
                *([] if broken is None else [("Violations", f"{broken:,}")]),
            ],
            "inputs": _inputs(order) if order else [_OPENED],
            **{key: [*map(str, summary.get(key, ()))] for key in ("notes", "warnings")},
        }
    except (AttributeError, LookupError, TypeError, ValueError):
        return None


def _change(now: Summary, before: Summary, basis: int) -> str | None:
    if now["currency"] != before["currency"]:
        return None
    old = before["cost"]["total"]
    more = round(now["cost"]["total"]) - round(old)
    homes = now["homes"]["served"] - before["homes"]["served"]
    share = f" ({more / old:+.1%})" if old else ""
    text = f"{more:+,} {now['currency']}{share} on" if more else "The same cost as"
    passing = f", passing {counted(abs(homes), 'home')} {'more' if homes > 0 else 'fewer'}"
    return f"{text} Design {basis}{passing if homes else ''}"


def _inputs(order: Order) -> list[str]:
    drawn = {
        "pinned ONU": len(order.pins),
        "corrected count": len(order.corrections),
        "avoided area": len(order.avoid),
    }
    tally = ", ".join(counted(count, noun) for noun, count in drawn.items() if count)
    files = [f"{FILE_KINDS[kind]}: {file.name}" for kind, file in order.files.items()]
    return [*files, tally] if tally else files
