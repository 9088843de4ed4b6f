"""Pairs of releases with known moves, harder copies of them, and scores against the known moves."""

import csv
from collections.abc import Callable
from dataclasses import dataclass, replace
from hashlib import sha256
from pathlib import Path
from random import Random

import polars as pl

from evolution import Comparison
from triples import read
from triples.blanks.labelling import label_blanks
from triples.describe import label_properties, with_owners
from triples.terms import HAS_BLANK, SPO, as_iri, is_literal, split_literal

Pairs = set[tuple[str, str]]


@dataclass(frozen=True)
class Releases:
    old: pl.DataFrame
    new: pl.DataFrame
    moves: Pairs
    ambiguous: Pairs  # neither right nor wrong, like any match of the unjudged
    unjudged: set[str]
    orphans: frozenset[str] = frozenset()  # old resources whose counterpart was deleted


def load(folder: Path) -> Releases:
    """A folder with old.*, new.* and moves.csv, and perhaps ambiguous.csv and unjudged.txt."""
    old, new = (read(sorted(folder.glob(f"{side}.*"))) for side in ("old", "new"))
    listed = folder / "unjudged.txt"
    unjudged = set(map(as_iri, listed.read_text(encoding="utf-8").split())) if listed.exists() else set()
    return Releases(old, new, _pairs(folder / "moves.csv"), _pairs(folder / "ambiguous.csv"), unjudged)


def _pairs(path: Path) -> Pairs:
    if not path.exists():
        return set()
    with path.open(encoding="utf-8-sig", newline="") as file:
        return {(as_iri(row["old"]), as_iri(row["new"])) for row in csv.DictReader(file)}


def score(releases: Releases, found: Comparison) -> dict[str, float]:
    """`reviewed` is F1 once a reviewer who is always right has cleared the queue."""
    gold = releases.moves
    moved = found.changes.filter(pl.col("type").is_in(["moved", "renewed"])).select("old", "new").rows()
    judged = {pair for pair in set(moved) - releases.ambiguous if pair[0] not in releases.unjudged}
    reviewed = judged | (set(found.review.select("old", "new").rows()) & gold)
    return {
        "precision": len(judged & gold) / max(len(judged), 1),
        "recall": len(judged & gold) / max(len(gold), 1),
        "f1": 2 * len(judged & gold) / max(len(judged) + len(gold), 1),
        "queue": found.review.height,
        "reviewed": 2 * len(reviewed & gold) / max(len(reviewed) + len(gold), 1),
        "orphans matched": sum(old in releases.orphans for old, _ in moved),
    }


def orphaned(releases: Releases, start: int = 0) -> Releases:
    """The new resource of every second move is deleted."""
    lost = dict(sorted(releases.moves)[start::2])
    deleted = pl.col("owner").is_in(list(lost.values())).fill_null(False)
    new = with_owners(releases.new).filter(~deleted).select(SPO).unique().collect()
    return replace(releases, new=new, moves=releases.moves - set(lost.items()), orphans=frozenset(lost))


def random_iris(releases: Releases) -> Releases:
    """Every new IRI is opaque."""
    fresh = set(releases.new["s"]) - set(releases.old["s"])
    names = {iri: _opaque(iri) for iri in fresh if iri.startswith("<")}
    moves, ambiguous = (
        {(old, names.get(new, new)) for old, new in pairs} for pairs in (releases.moves, releases.ambiguous)
    )
    new = _relabelled(releases.new.select(pl.col(SPO).replace(names)))
    return replace(releases, new=new, moves=moves, ambiguous=ambiguous)


def reworded(releases: Releases) -> Releases:
    """Opaque IRIs, and every new label has its words shuffled, one cut short and one added."""
    releases, random = random_iris(releases), Random(1)

    def reword(label: str) -> str:
        words = split_literal(label)[0].replace('"', "").replace("\\", "").split() or [""]
        random.shuffle(words)
        words[0] = words[0][: max(4, len(words[0]) - 2)]
        return f'"{" ".join(words)} {random.choice(["item", "entry", "(general)"])}"{split_literal(label)[1]}'

    is_label = pl.col("p").is_in(label_properties(releases.new)) & is_literal(pl.col("o"))
    labels = releases.new.filter(is_label).sort(SPO)
    labels = labels.with_columns(o=pl.Series([reword(label) for label in labels["o"]], dtype=pl.String))
    return replace(releases, new=_relabelled(pl.concat([releases.new.filter(~is_label), labels])))


def renamed_properties(releases: Releases) -> Releases:
    """Opaque IRIs, and every predicate that the data does not describe is opaque too."""
    releases = random_iris(releases)
    names = {p: _opaque(p) for p in set(releases.new["p"]) - set(releases.new["s"])}
    return replace(releases, new=_relabelled(releases.new.with_columns(pl.col("p").replace(names))))


def thinned(releases: Releases) -> Releases:
    """Opaque IRIs, and each new resource loses a quarter of its properties."""
    releases, random = random_iris(releases), Random(1)
    stated = releases.new.filter(~HAS_BLANK).select("s", "p").unique().sort("s", "p")
    dropped = stated.filter(pl.Series([random.random() < 0.25 for _ in range(stated.height)]))
    return replace(releases, new=releases.new.join(dropped, on=["s", "p"], how="anti"))


def _opaque(iri: str) -> str:
    return f"<http://example.org/id/{sha256(iri.encode()).hexdigest()[:12]}>"


def _relabelled(triples: pl.DataFrame) -> pl.DataFrame:
    return label_blanks(triples.unique().sort(SPO))


HARDER: dict[str, Callable[[Releases], Releases]] = {
    "orphans": orphaned,
    "random IRIs": random_iris,
    "reworded": reworded,
    "renamed properties": renamed_properties,
    "thinned": thinned,
}
