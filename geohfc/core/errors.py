"""What can go wrong."""


class GeohfcError(Exception):
    """Base of every error that geohfc raises on purpose. Its text is written for the user."""


class InputError(GeohfcError, ValueError):
    """Bad input. The message names the file, the place in it and the remedy."""


class ServiceError(GeohfcError):
    """Overpass, Nominatim or a Dask scheduler failed."""


class SolverError(GeohfcError):
    """A method found no solution that meets the rules."""


class MissingExtraError(GeohfcError, ImportError):
    """A feature needs an optional dependency that is not installed."""

    @classmethod
    def for_feature(cls, feature: str, extra: str) -> "MissingExtraError":
        """Build the error for `feature`, which the package extra `extra` provides."""
        return cls(
            f"{feature} needs the '{extra}' extra. "
            f'In a checkout of geohfc, run: pip install ".[{extra}]"'
        )
