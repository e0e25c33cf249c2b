"""The layout search of `auto`, which minimises the bill of materials itself.

All coax and fiber run on one tree of routes, the *backbone*, so construction is paid once a metre
by design. The search changes the backbone, the ONUs and the taps on each leg, and prices every leg
that it touches by equipping it.
"""
