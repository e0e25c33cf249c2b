"""``geohfc catalog``."""


def run() -> None:
    """Print the default catalogue of parts, rules and prices, to save and edit."""
    from geohfc.catalog import default_text

    print(default_text(), end="")
