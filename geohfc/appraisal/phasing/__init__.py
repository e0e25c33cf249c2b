"""Order a build under a budget for each year.

`needs` says what cannot work without what, `ordering` finds the best year for each piece of work,
and `phases` makes a design of each year's.
"""
