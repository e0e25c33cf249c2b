"""Read an instance from a JSON or OR-Library file."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from geohfc.core.errors import InputError
from geohfc.core.text_files import read_text
from geohfc.solver.instance import Instance
from geohfc.solver.json_format import parse_json
from geohfc.solver.or_library import parse_matrix, parse_numbers


def read_instance(
    path: str | Path, *, capacity: int | None = None, demands: str | Path | None = None
) -> Instance:
    """Read a tree-star instance. The format is told from the content.

    Parameters
    ----------
    path
        A JSON instance, or a `tc`, `te` or `cm` file of OR-Library, whose last site is the root.
    capacity
        The capacity of a coax leg, in place of the file's. A `cm` file has none of its own.
    demands
        A file with the demand of each site but the root, in place of the instance's. A `cm` file
        of N sites takes them by default from ``prizNr.dat`` beside it.
    """
    path = Path(path)
    given = None if demands is None else _read_demands(Path(demands))
    text = _read_text(path)
    with _naming(path):
        if text.lstrip()[0] in "{[" or path.suffix.lower() == ".json":
            return parse_json(text, path.stem, capacity, given)
        return _or_library(text, path, capacity, given)


def _or_library(
    text: str, path: Path, capacity: int | None, demands: list[float] | None
) -> Instance:
    matrix, own_capacity = parse_matrix(text)
    root = len(matrix) - 1
    capacity = own_capacity if capacity is None else capacity
    if capacity is None:
        raise InputError("This kind of file holds no capacity. Give one with --capacity.")
    if demands is None and own_capacity is None:
        beside = path.with_name(f"priz{len(matrix)}r.dat")
        if not beside.exists():
            raise InputError(
                f"This kind of file holds no demands, and there is no {beside.name} beside it. "
                "Name their file with --demands."
            )
        demands = _read_demands(beside)
    if demands is None:
        demands = [1] * root
    if len(demands) != root:
        raise InputError(
            f"There are {root} sites besides the root, but the file of demands has {len(demands)} "
            "numbers. Give one for each."
        )
    return Instance(matrix, [*demands, 0], capacity, name=path.stem, root=root)


def _read_demands(path: Path) -> list[float]:
    text = _read_text(path)
    with _naming(path):
        return parse_numbers(text)


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _read_text(path: Path) -> str:
    text = read_text(path).rstrip()
    if not text.strip():
        raise InputError(f"{path}: The file is empty. Check that it was copied whole.")
    return text
