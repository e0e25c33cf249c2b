"""Check and price the trees in benchmarks/trees/, with nothing but the standard library.

usage: python benchmarks/verify_trees.py FOLDER [TREE ...]

FOLDER holds OR-Library's cm and priz files. A tree lists the parent of each site. Sites are
numbered from 0 in the order of the matrix, and the last is the root.
"""

import json
import sys
from pathlib import Path


def read_cm(path: Path) -> tuple[list[list[int]], list[int]]:
    """Return the matrix of a cm file, and the demand of each site but the root."""
    size, *cells = map(int, path.read_text().split())
    demands = list(map(int, path.with_name(f"priz{size}r.dat").read_text().split()))
    if len(cells) != size * size or len(demands) != size - 1:
        raise ValueError(f"{path.name} or its demands are not whole")
    return [cells[row * size : (row + 1) * size] for row in range(size)], demands


def price(parent: list[int], matrix: list[list[int]], demands: list[int], capacity: int) -> int:
    """Return the cost of a tree in which no subtree of the root holds more than `capacity`."""
    root = len(demands)
    if len(parent) != root + 1 or not set(parent[:root]) <= set(range(root + 1)):
        raise ValueError("each site but the root needs a site as its parent")
    loads = [0] * root
    for site, demand in enumerate(demands):
        top, links = site, 0
        while parent[top] != root:
            top, links = parent[top], links + 1
            if links > root:
                raise ValueError(f"site {site} does not reach the root")
        loads[top] += demand
    if max(loads) > capacity:
        raise ValueError(f"a subtree holds {max(loads)}, which is over {capacity}")
    return sum(matrix[site][parent[site]] for site in range(root))


def main(folder: str, *trees: str) -> None:
    """Print a row for each tree, and stop at the first that is not what it claims."""
    print("| Instance | Capacity | Published | Ours |\n|---|--:|--:|--:|")
    for path in map(Path, trees or sorted(Path(__file__).with_name("trees").glob("*.json"))):
        try:
            tree = json.loads(path.read_text())
            cost = price(tree["parent"], *read_cm(Path(folder, tree["file"])), tree["capacity"])
        except (OSError, ValueError) as error:
            sys.exit(f"{path.name}: {error}")
        if cost != tree["cost"]:
            sys.exit(f"{path.name}: it costs {cost}, and not {tree['cost']}")
        print(f"| {Path(tree['file']).stem} | {tree['capacity']} | {tree['published']} | {cost} |")


if __name__ == "__main__":
    main(*sys.argv[1:]) if len(sys.argv) > 1 else sys.exit(__doc__)
