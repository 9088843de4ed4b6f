import gzip
from functools import cache

import polars as pl
import pytest
from pyoxigraph import RdfFormat

from benchmarks.releases import load, orphaned, random_iris, reworded, score
from evolution import DeltaLD, apply, compare, read_delta, write_comparison
from tests.triples.graphs import canonical, rows_of
from triples import read

# F1 of the paper's method at 80/40/98, from an independent implementation.
PAPER = {"cco": 0.828, "nwbib": 0.926, "fibo": 0.950, "gist": 0.852, "qudt": 0.949}
# What the default matcher must reach: alone, and after review.
TARGETS = {
    "cco": (0.995, 0.995),
    "nwbib": (0.995, 0.995),
    "fibo": (0.96, 0.99),
    "gist": (0.92, 0.97),
    "qudt": (0.97, 0.97),
}

loaded = cache(load)


def edam(name):
    return f"<http://edamontology.org/{name}>"


@pytest.mark.parametrize("name", ["edam", "eco"])
def test_applying_the_exported_diff_gives_the_new_release(shared, tmp_path, name):
    folder = shared / "data" / "ontologies" / name
    old = read(folder / "old.owl.gz")
    found = compare(old, read(folder / "new.owl.gz"))
    if name == "edam":
        assert 286 <= found.summary()["triples_removed"] <= 314
        assert 875 <= found.summary()["triples_added"] <= 955
        succeeded = found.changes.filter(pl.col("old") != pl.col("new")).select("type", "old", "new")
        merged = succeeded.filter(type="removed", new=edam("data_0858"))["old"]
        assert merged.to_list() == [edam("data_0868"), edam("data_0869")]
        older_stubs = old.filter(pl.col("p").str.ends_with("owl#deprecated>"))["s"]
        assert len(older_stubs) == 1108
        assert not set(succeeded["old"]) & set(older_stubs)
        assert found.changes["deprecated"].sum() == 9
    write_comparison(found, tmp_path)
    # XML reads every line break as a line feed, which pyoxigraph does not know.
    release = gzip.decompress((folder / "new.owl.gz").read_bytes()).replace(b"\r\n", b"\n")
    differing = canonical(apply(old, read_delta(tmp_path)).rows()) ^ canonical(
        rows_of(release, RdfFormat.RDF_XML)
    )
    assert len(differing) == 0


def scored(releases, matcher=None):
    return score(releases, compare(releases.old, releases.new, matcher=matcher))


@pytest.fixture
def releases(shared, name):
    return loaded(shared / "data" / "versions" / name)


@pytest.mark.parametrize("name", PAPER)
def test_delta_ld_does_as_well_as_the_paper(releases, name):
    assert scored(releases, DeltaLD())["f1"] >= PAPER[name] - 0.05


@pytest.mark.parametrize("name", TARGETS)
def test_the_default_matcher_reaches_its_targets_with_a_short_queue(releases, name):
    figures = scored(releases)
    assert figures["f1"] >= TARGETS[name][0]
    assert figures["reviewed"] >= TARGETS[name][1]
    assert figures["queue"] <= max(30, 0.15 * len(releases.moves))


@pytest.mark.parametrize("name", TARGETS)
def test_resources_whose_counterpart_is_deleted_stay_unmatched(releases):
    harder = orphaned(releases)
    assert scored(harder)["orphans matched"] <= max(1, 0.01 * len(harder.orphans))


@pytest.mark.parametrize("name", ["nwbib"])
@pytest.mark.parametrize(("change", "least"), [(random_iris, 0.99), (reworded, 0.97)])
def test_places_are_matched_without_their_iris(releases, change, least):
    assert scored(change(releases))["f1"] >= least


@pytest.mark.slow
@pytest.mark.parametrize(("name", "least"), [("brick", 0.85), ("glottolog", 0.985), ("openflights", 0.99)])
def test_remodelled_releases_and_revised_records_reach_their_targets(shared, name, least):
    figures = scored(load(shared / "data" / "wider" / "versions" / name))
    assert figures["f1"] >= least
    assert figures["reviewed"] > figures["f1"]
