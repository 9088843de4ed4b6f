import csv
import gzip

import pytest
from pyoxigraph import RdfFormat

from evolution import DeltaLD, apply, compare, read_delta, write_comparison
from tests.triples.graphs import canonical, rows_of
from triples import read

# F1 of the paper's method at 80/40/98, from an independent implementation.
PAPER = {"cco": 0.828, "nwbib": 0.926, "fibo": 0.950, "gist": 0.852, "qudt": 0.949}


@pytest.mark.parametrize("name", ["edam", "eco"])
def test_applying_the_exported_diff_gives_the_new_release(shared, tmp_path, name):
    folder = shared / "data" / "ontologies" / name
    old = read(folder / "old.owl.gz")
    found = compare(old, read(folder / "new.owl.gz"))
    if name == "edam":
        assert 286 <= found.summary()["triples_removed"] <= 314
        assert 875 <= found.summary()["triples_added"] <= 955
    write_comparison(found, tmp_path)
    # XML reads every line break as a line feed, which pyoxigraph does not know.
    release = gzip.decompress((folder / "new.owl.gz").read_bytes()).replace(b"\r\n", b"\n")
    differing = canonical(apply(old, read_delta(tmp_path)).rows()) ^ canonical(
        rows_of(release, RdfFormat.RDF_XML)
    )
    assert len(differing) == 0


def pairs(path, types=(None,)):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return {(row["old"], row["new"]) for row in csv.DictReader(file) if row.get("type") in types}


@pytest.mark.parametrize("name", PAPER)
def test_the_matcher_does_as_well_as_the_paper(shared, tmp_path, name):
    folder = shared / "data" / "versions" / name
    write_comparison(
        compare(read(folder / "old.nt.gz"), read(folder / "new.nt.gz"), matcher=DeltaLD()), tmp_path
    )
    unjudged = set((folder / "unjudged.txt").read_text(encoding="utf-8").splitlines())
    matched = pairs(tmp_path / "changes.csv", ("moved", "renewed")) - pairs(folder / "ambiguous.csv")
    found, gold = {pair for pair in matched if pair[0] not in unjudged}, pairs(folder / "moves.csv")
    f1 = 2 * len(found & gold) / (len(found) + len(gold))
    assert f1 >= PAPER[name] - 0.05
