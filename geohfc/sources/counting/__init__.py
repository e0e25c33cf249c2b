"""How many homes each building holds, where no address list tells.

`count` is the way in. `occupancy` tells which buildings are lived in, `estimator` how many homes
each has room for, and `premises` weighs that against addresses and tags. `census` shares out
published counts, and `unmapped` finds housing that has no buildings on the map.
"""
