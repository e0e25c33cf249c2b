"""The names of the methods."""

METHODS = ("auto", "ew", "ew-greedy", "ew-exact", "art-greedy", "art-exact", "lagrangian", "mip")
