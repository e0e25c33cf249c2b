"""What leaves the office: the construction pack as a PDF, and the plant as a CAD drawing.

`pdf` and `dxf` write the files from a `plan` of as much of the design as an `issue` is for, with
the same `symbols`, `notes` and `labels`. The pack's parts are the `cover`, `map_sheets`,
`schematic` and `schedules`, to which `hfc` and `pon` add their own. `cutover` orders an upgrade's
work, and `power` places inserters and blocks. All is drawn on `paper`, by way of `map_view`,
`tables` and `lettering`, and `binding` makes a file of it.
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
