"""What leaves the office: the construction pack as a PDF, and the plant as a CAD drawing."""

from importlib.util import find_spec

from geohfc.core.errors import MissingExtraError


def require_extra(*, pack: bool, dxf: bool) -> None:
    """Raise `MissingExtraError` if a wanted file could not be written. Loads no library."""
    for wanted, file, modules in (
        (pack, "pack.pdf", ("reportlab", "matplotlib")),
        (dxf, "design.dxf", ("ezdxf",)),
    ):
        if wanted and not all(map(find_spec, modules)):
            raise MissingExtraError.for_feature(f"Writing {file}", "pack")
