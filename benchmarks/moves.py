"""Scores both matchers on every pair of releases in a folder."""

import argparse
import time
from pathlib import Path

from benchmarks.releases import HARDER, Releases, load, score
from evolution import DefaultMatcher, DeltaLD
from evolution.comparison import settle
from evolution.difference import difference
from evolution.matching import Matcher
from triples.progress import silent

FOLDER = Path(__file__).resolve().parents[2] / "shared" / "data" / "versions"
MATCHERS: dict[str, Matcher] = {"default": DefaultMatcher(), "delta-ld": DeltaLD()}
HEADER = "| Releases | Matcher | Precision | Recall | F1 | Queue | F1 reviewed | Orphans matched | Seconds |"


def report(title: str, releases: Releases) -> None:
    found = difference(releases.old, releases.new)
    for name, matcher in MATCHERS.items():
        start = time.perf_counter()
        matching = matcher(releases.old.lazy(), releases.new.lazy(), found, silent)
        seconds = time.perf_counter() - start
        figures = score(releases, settle(found, matching, ignore=(), decisions=None)).values()
        cells = [f"{figure:.3f}" if isinstance(figure, float) else str(figure) for figure in figures]
        print("|", " | ".join([title, name, *cells, f"{seconds:.1f}"]), "|", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=FOLDER, help="one pair, or a folder of pairs")
    parser.add_argument("--harder", action="store_true", help=f"also score copies: {', '.join(HARDER)}")
    arguments = parser.parse_args()
    folders = sorted(path.parent for path in arguments.folder.rglob("moves.csv"))
    if not folders:
        parser.error(f"{arguments.folder} holds no folder with old.*, new.* and moves.csv")
    print(HEADER, "|---" * (HEADER.count("|") - 1) + "|", sep="\n")
    for folder in folders:
        releases = load(folder)
        report(folder.name, releases)
        for name, change in HARDER.items() if arguments.harder else ():
            report(f"{folder.name}, {name}", change(releases))


if __name__ == "__main__":
    main()
