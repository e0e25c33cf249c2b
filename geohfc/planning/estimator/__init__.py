"""What a leg needs and costs, fast enough to price every move of the search.

Signal is followed in four bands at once: the top and the bottom of the downstream band, the top of
the upstream band, and the *tilt*, which is the loss at the top less that at the bottom. A *slack*
is the loss in each, on the hottest day, that may still lie between a point and the active that
feeds it. `geohfc.analysis` judges the result, and shares no code with this package.
"""
