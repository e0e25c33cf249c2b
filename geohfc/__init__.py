"""Design hybrid fiber-coax networks on real streets."""

__version__ = "0.1.0"
