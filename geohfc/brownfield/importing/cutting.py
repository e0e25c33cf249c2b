"""Cut cables at what stands in their middle, and put a part wherever cables meet without one."""

import itertools
from collections import defaultdict

import shapely

from geohfc.brownfield.importing.devices import SPLICE
from geohfc.brownfield.importing.lines import share_of
from geohfc.brownfield.importing.snapping import Drawing
from geohfc.brownfield.importing.spots import Nearby, Run, Spot
from geohfc.core.lines import along, stretch
from geohfc.plant import EXISTING, Onu, Splitter

# Two cables whose distances from a device differ by less than this are equally likely.
_TIE_M = 0.1


def cut_at_devices(drawing: Drawing) -> None:
    """Put into the cable that passes it each spot that lacks a cable in and a cable out."""
    runs, fed = list(drawing.runs), _fed(drawing)
    lines, spots = Nearby(run.line for run in runs), Nearby(spot.point for spot in drawing.spots)
    cuts: dict[Run, list[Spot]] = defaultdict(list)
    for spot in drawing.spots:
        passing = [(gap, runs[index]) for gap, index in lines.within(spot.point, drawing.snap_m)]
        passing = [(gap, run) for gap, run in passing if _passes(run, spot, drawing.same_m)]
        if not passing or not _wants_cutting_in(spot, passing[0][1], drawing, fed):
            continue
        gap, run = passing[0]
        beside = spots.within(spot.point, gap + drawing.same_m)
        if not spot.runs and any(drawing.spots[index].runs for _, index in beside):
            continue
        cuts[run].append(spot)
        rivals = [other.id for far, other in passing[1:] if far - gap < _TIE_M]
        for device in spot.devices if rivals else ():
            text = f"is taken to be on {run.id}, and could as well be on {' or '.join(rivals)}"
            drawing.account.fault(device.id, "topology", text)
    for run, on_it in cuts.items():
        _cut(run, on_it, drawing)


def gather_strays(drawing: Drawing) -> None:
    """Add the devices that no cable reaches to the nearest spot that one does, if it is close."""
    cabled = [spot for spot in drawing.spots if spot.runs]
    nearby = Nearby(spot.point for spot in cabled)
    for spot in drawing.spots:
        if not spot.runs and (found := nearby.within(spot.point, drawing.snap_m)):
            host = cabled[found[0][1]]
            if not any(run.is_named for run in host.runs):
                host.devices += spot.devices
                host.jumpers += spot.jumpers
                drawing.spot_of |= dict.fromkeys((device.id for device in spot.devices), host)
                spot.devices, spot.jumpers = [], []
    drawing.spots = [spot for spot in drawing.spots if spot.devices or spot.runs]


def fill_joints(drawing: Drawing) -> None:
    """Add a splice where two cables meet with no device, and a splitter where more do."""
    account = drawing.account
    for spot in drawing.spots:
        if spot.devices or len(spot.runs) < 2:
            continue
        cables = " and ".join(run.id for run in spot.runs)
        if len(spot.runs) == 2:
            key, part = account.new_id(SPLICE), SPLICE
            account.assume(key, "Splices added where two cables meet", f"joins {cables}")
        else:
            key, part = account.new_id(Splitter.prefix), None
            account.assume(key, "Splitters added where cables branch", f"joins {cables}")
            account.fault(key, "topology", f"is not in the records, yet {cables} meet here")
        spot.devices.append(Splitter(id=key, geometry=spot.point, state=EXISTING, type=part))


def _fed(drawing: Drawing) -> set[Spot]:
    order = [spot for spot in drawing.spots if spot.holds(Onu)]
    fed = set(order)
    for spot in order:  # grows as it goes
        fresh = {run.beyond(spot) for run in spot.runs} - fed
        fed |= fresh
        order += fresh
    return fed


def _passes(run: Run, spot: Spot, same_m: float) -> bool:
    at_m = along(run.line, spot.point)
    return spot not in run.ends and same_m < at_m < shapely.length(run.line) - same_m


def _wants_cutting_in(spot: Spot, run: Run, drawing: Drawing, fed: set[Spot]) -> bool:
    """Tell a device on a cable from one beside it, as where two cables share a strand."""
    if spot.devices:
        is_wanting = not spot.runs or (spot.holds(Splitter) and spot not in fed)
        return is_wanting and spot.room(drawing.specifications) >= 2
    # A loose end taps a cable that it leaves at an angle, if nothing else feeds it.
    branch = spot.runs[0]
    reach_m = 2 * drawing.snap_m * (1 if branch.ends[0] is spot else -1)
    onward = shapely.line_interpolate_point(branch.line, reach_m)
    return spot not in fed and bool(onward.distance(run.line) > drawing.snap_m)


def _cut(run: Run, spots: list[Spot], drawing: Drawing) -> None:
    account, line, recorded, marks = drawing.account, run.line, run.recorded_m, run.branch
    whole_m = shapely.length(line)
    stations = sorted(((along(line, spot.point), spot) for spot in spots), key=lambda one: one[0])
    stations = [(0.0, run.ends[0]), *stations, (whole_m, run.ends[1])]
    for number, ((from_m, first), (to_m, last)) in enumerate(itertools.pairwise(stations)):
        piece = Run(account.new_id(run.id, "/", 2), None, run.cable) if number else run
        piece.line = stretch(line, from_m, to_m)
        piece.recorded_m = share_of(recorded, to_m - from_m, whole_m)
        piece.branch = marks[0] and number == 0, marks[1] and number == len(spots)
        piece.is_named = False
        piece.attach(first, last)
        if number:
            drawing.runs.append(piece)
            account.own[piece.id] = account.own[run.id]
            account.assume(piece.id, "Spans cut off a cable at a device", f"cut from {run.id}")
    for device in (device for spot in spots for device in spot.devices):
        account.assume(device.id, "Devices in the middle of a cable", f"is on {run.id}")
