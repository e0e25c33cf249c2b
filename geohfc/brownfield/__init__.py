"""Plant that stands: reading it in, and changing it."""
