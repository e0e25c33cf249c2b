"""What it would cost to reach each address of a list.

`rows` finds where each row is, and whether it is served. `pricing` asks `upgrading.connecting` for
the job that would connect each of the others, and puts it in a planner's words.
"""

from geohfc.brownfield.quoting.command import quote

__all__ = ["quote"]
