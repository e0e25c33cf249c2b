"""The least work that makes a standing plant meet new rules, or reach new homes.

`planning` runs the stages within a `scope`. `drops_and_blocks` mends what lies beyond each tap.
`part_choice` and `tap_choice` list what may stand at each of a tree's `places`. `onu_siting` says
where the tree is cut and fed, `equipping` picks among the choices, and `rebuilding` carries that
out. `faults` then checks that nothing got worse. `spare_ports` tries cable in place of an ONU.

`chosen_onus` limits the work to some ONUs. `purposes` and `field_checks` say what each order is
for, and what guesses it rests on.

`connecting` adds homes and mends nothing. It draws one of the `approaches`, or an extension that
neighbours share, and equips only that one of the coax's `sections`.
"""

from geohfc.brownfield.upgrading.command import upgrade

__all__ = ["upgrade"]
