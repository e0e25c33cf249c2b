"""The graph that cable may follow, with the taps and drops on it."""
