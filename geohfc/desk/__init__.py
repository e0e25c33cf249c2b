"""The planner's desk: a local page on which to draw an area and design it."""
