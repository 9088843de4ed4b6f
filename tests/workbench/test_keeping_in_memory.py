"""What is looked up or patched in memory equals what the library works out from the whole."""

import random
from dataclasses import replace

import polars as pl
import pytest
from django.db import transaction
from polars.testing import assert_frame_equal

import evolution
import linking
from linking.decisions import DECISIONS, overrule
from linking.running import RunReport
from linking.spec import Cardinality
from tests.workbench.api_client import EX, LABEL, SPEC
from triples.describe import describe
from workbench.accounts.links import owner
from workbench.caching import Indexed, Recent
from workbench.changes import results
from workbench.changes.facets import facets_of
from workbench.changes.models import Comparison
from workbench.datasets.lookup import described
from workbench.datasets.models import Dataset, Version
from workbench.links.results import overruled
from workbench.review import ledger


def test_a_cache_is_bounded_by_count_and_by_rows_and_a_new_stamp_replaces():
    made, recent = [], Recent(2, 5, len)

    def get(key, stamp=None):
        return recent.get(key, lambda: made.append(key) or key, stamp)

    for key in ("a", "b", "a", "c", "a", "b", "longer", "longer", "b"):
        get(key)
    get("b", stamp=1)
    assert made == ["a", "b", "c", "b", "longer", "b", "b"]


def test_rows_are_found_and_searched_after_a_patch_too():
    table = Indexed(pl.DataFrame({"iri": ["x", None, "y", "x"], "label": ["Élan", "Old Mill", None, "mill"]}))
    patch = pl.DataFrame({"iri": ["y", "x"], "label": [None, "Mill (old)"], "note": ["seen", "new"]})
    patched = table.patched(table.rows(iri=pl.Series(["y"])), patch, "note")
    assert patched.table["note"].to_list() == [None, None, "seen", None, "new"]
    assert patched.rows(iri=pl.Series(["x", "z", None])).tolist() == [0, 3, 4]
    assert patched.containing(["MILL", "old"], "iri", "label").tolist() == [False, True, False, False, True]
    assert table.containing(["él", "x"], "iri", "label").tolist() == [True, False, False, False]


def test_a_search_takes_any_letter_case_and_signs_as_they_are():
    table = Indexed(pl.DataFrame({"label": ["Θεσσαλονίκη", "a.b", "axb"]}))
    assert table.containing(["ΘΕΣ"], "label").tolist() == [True, False, False]
    assert table.containing(["A.B"], "label").tolist() == [False, True, False]
    units = Indexed(pl.DataFrame({"label": ["\N{MICRO SIGN}\N{OHM SIGN}", "m"]}))
    assert units.containing(["μω"], "label").tolist() == [True, False]


def test_a_description_is_found_with_its_blank_nodes(upload):
    axiom = "<http://www.w3.org/2002/07/owl#annotatedSource>"
    upload(
        {
            "1.ttl": f"@prefix : <{EX}> . :a :p _:x, 1 . :b :p _:x . _:x :q [ :r 2 ] . [] {axiom} :c ; :r 3 . :d :p :a ."
        }
    )
    version = Version.objects.get()
    for names in ("a", "b", "c", "d", "ac", "z", ""):
        terms = [f"<{EX}{name}>" for name in names]
        assert_frame_equal(
            described(version, terms), describe(version.triples(), terms), check_row_order=False
        )


@pytest.mark.parametrize("duplicates", [False, True])
@pytest.mark.parametrize("cardinality", list(Cardinality))
def test_decisions_near_their_pairs_overrule_as_on_the_whole_run(cardinality, duplicates):
    draw, interlink = (
        random.Random(1),
        replace(linking.read_spec(SPEC).interlinks[0], cardinality=cardinality),
    )
    report = RunReport(pairs_compared=0, method="", lossless=True, duplicates=duplicates)

    def ends():
        return f"<{draw.randrange(25)}>", f"<{draw.randrange(25)}>"

    for _ in range(15):
        found = sorted({ends() for _ in range(45)})
        rows = [(*pair, 0.5, draw.choice(["accepted", "review", "outranked", "outranked"])) for pair in found]
        run = linking.Run(
            interlink, pl.DataFrame(rows, ["source", "target", "score", "status"], orient="row"), report
        )
        decided = [
            (*pair, draw.choice(["accept", "reject", "unsure"])) for pair in [*draw.sample(found, 3), ends()]
        ]
        decisions = pl.DataFrame(decided, DECISIONS, orient="row")
        assert_frame_equal(
            overruled(run, Indexed(run.pairs), decisions).table, overrule(run, decisions).pairs
        )


def release(names, edited):
    lines = [f'<{EX}{iri}> {LABEL} "{label}" .' for iri, label in names.items()]
    lines += [f'<{EX}{iri}> <{EX}note> "{edited} {iri}" .' for iri in ("quay", "pier")]
    return "\n".join([*lines, f"<{EX}map> <{EX}shows> <{EX}{next(iter(names))}> ."])


def test_changes_in_two_parts_equal_a_whole_comparison(upload):
    old = {"a": "Gull Point", "b": "Seal Rock", "c": "Long Sands", "quay": "Old Quay"}
    new = {"gull": "Gull Point", "seal": "Seal Rock", "x": "Zinc Works", "y": "Alum Bay", "quay": "Old Quay"}
    upload({"1.nt": release(old, "then")})
    dataset = Dataset.objects.get()
    upload({"2.nt": release(new, "now")}, f"/datasets/{dataset.pk}/upload/")
    comparison, summaries = Comparison.objects.get(), set()
    for verdict, *pair in [
        ("unsure", "b", "seal"),
        ("reject", "a", "gull"),
        ("accept", "c", "x"),
        ("accept", "a", "y"),
    ]:
        ledger.record(dataset.ledger, owner(), "".join(pair), verdict, [[f"<{EX}{end}>" for end in pair]], [])
        decisions = ledger.standing(dataset.ledger_id).rename({"source": "old", "target": "new"})
        whole = evolution.compare(comparison.old.triples(), comparison.new.triples(), decisions=decisions)
        loaded = results.load(comparison)
        assert_frame_equal(loaded.found.changes, whole.changes)
        assert (loaded.summary(), loaded.moves) == (
            whole.summary(),
            dict(whole.moves.select("old", "new").rows()),
        )
        facets = facets_of(loaded)
        assert facets.listing["place"].gather(facets.order).is_sorted()
        assert sorted(facets.order) == list(range(whole.changes.height))
        summaries.add(str(whole.summary()))
    assert len(summaries) == 4


def test_a_verdict_that_was_rolled_back_is_forgotten(upload):
    upload({"1.nt": release({"a": "Gull Point"}, "")})
    book = Dataset.objects.get().ledger
    with transaction.atomic():
        ledger.record(book, owner(), "lost", "accept", [("<a>", "<b>")], [])
        assert ledger.standing(book.pk).rows() == [("<a>", "<b>", "accept")]
        transaction.set_rollback(True)
    ledger.record(book, owner(), "kept", "reject", [("<a>", "<c>")], [])
    assert ledger.standing(book.pk).rows() == [("<a>", "<c>", "reject")]
