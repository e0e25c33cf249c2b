"""What leaves the office: the construction pack as a PDF, and the plant as a CAD drawing.

`pdf` and `dxf` write the two files from a `plan` of the design, with the same `symbols` and
`notes`. The pack's parts are `map_sheets`, `schematic` and `schedules`. They draw on `paper`, by
way of `map_view`, `labels`, `tables` and `lettering`.
"""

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
