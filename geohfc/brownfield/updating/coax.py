"""How coax is joined up: from the ONUs, with a splitter wherever a device has too few outputs."""

from collections import Counter
from collections.abc import Iterable
from typing import ClassVar

from geohfc.analysis.parts import part_of
from geohfc.brownfield.updating.wiring import Wiring
from geohfc.catalog import buyable, parts
from geohfc.plant import Amplifier, Device, Onu, Span, Splitter, Tap, joined, listed

_ANY_NUMBER = 1000


class CoaxWiring(Wiring[Device, Span]):
    """Joins up devices and spans."""

    nodes, wires, hub, fork = Device, Span, Onu, Splitter
    order = Onu, Amplifier, Splitter, Tap
    blank: ClassVar = {"cable": None}
    started: ClassVar = {"leg_id": None}

    def wire(self) -> None:
        """Join up the coax, and then add the splitters that it lacks."""
        super().wire()
        self._add_splitters()

    def roots(self) -> Iterable[list[Device]]:
        """Yield the ONUs."""
        yield list(self.editor.all(Onu))

    def free_outputs(self, node: Device) -> int:
        """Return the outputs that are left. A device with no type yet has any number."""
        part = part_of(node, self.editor.catalog) if node.type else None
        outputs = 1 if isinstance(node, Tap) else _ANY_NUMBER
        if isinstance(part, parts.Onu | parts.Amplifier | parts.Splitter):
            outputs = part.ports if isinstance(part, parts.Onu) else part.outputs
        return outputs - sum(span.to_id is not None for span in self.leaving(node.id))

    def splice_in(self, node: Device) -> bool:
        """Put an amplifier before what shares its pole, and anything else after."""
        sources = [] if isinstance(node, Onu) else self.sources(node)
        spans = self.passing(node.geometry, node)
        if sources and not (isinstance(node, Amplifier) and spans):
            self.add_jumper(sources[0], node)
        elif spans:
            self.split(spans, node)
        return bool(spans or sources)

    def close_gap(self, name: str, feeder: Span, onward: list[Span]) -> None:
        """Make one span of two, of the longer one's cable."""
        if len(onward) == 1:
            longer = max(feeder, *onward, key=lambda span: span.length_m)
            how = f"as {longer.cable} cable"
            self.merge(feeder, onward[0], how, cable=longer.cable, state=longer.state)

    def _add_splitters(self) -> None:
        """Add a splitter after each device that a new span leaves with too few outputs."""
        editor = self.editor
        drawn = Counter(span.from_id for span in editor.all(Span) if span.id in editor.redrawn)
        can_split = any(part.branches for part in buyable(editor.catalog.splitters, editor.catalog))
        for name in drawn if can_split else ():
            device = self.node(name)
            while device and not isinstance(device, Onu) and self.free_outputs(device) < 0:
                spans = sorted(self.leaving(device.id), key=lambda s: s.id in editor.redrawn)[-2:]
                why = f"after {device.id}, which has no output left for {spans[1].id}"
                splitter = editor.add(Splitter, why, geometry=device.geometry)
                for span in spans:
                    editor.change(span, from_id=splitter.id)
                jumper = self.add_jumper(device, splitter)
                if isinstance(device, Splitter) and spans[0].id in listed(device.branch_id):
                    names = [jumper.id if n == spans[0].id else n for n in listed(device.branch_id)]
                    device = editor.change(device, branch_id=joined(names))
