"""The least work that makes a standing plant meet new rules, or reach new homes."""

from geohfc.brownfield.upgrading.command import upgrade

__all__ = ["upgrade"]
