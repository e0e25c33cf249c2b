"""Change a job that is partly built, and disturb as little of its plan as will do.

`built` marks what stands. `closures` takes planned plant out of the areas to avoid, `pruning`
tidies what that leaves, and `rerouting` feeds the rest by other ways. `replanning` has the
upgrade's search choose the parts, and tries what else would save. `homes` connects the premises
that are new or lost their drop, and `orders` bills labour only where plant stands.
"""

from geohfc.brownfield.revising.command import revise

__all__ = ["revise"]
