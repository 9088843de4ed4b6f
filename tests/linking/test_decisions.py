from dataclasses import replace

import polars as pl
import pytest

from linking.decisions import overrule, read_decisions
from linking.running import Run, RunReport
from linking.spec import Cardinality, Interlink
from triples.errors import InputError

PAIRS = [
    ("a", "x", 0.9, "accepted"),
    ("a", "y", 0.85, "outranked"),
    ("b", "x", 0.8, "outranked"),
    ("c", "z", 0.7, "review"),
]
REPORT = RunReport(sources=3, targets=3, pairs_possible=9, pairs_compared=9, method="", lossless=True)


def statuses(*decisions, cardinality=Cardinality.ONE_TO_ONE, duplicates=False):
    interlink = Interlink(
        id="i", source=None, target=None, rule=None, accept=0.8, verify=0.5, cardinality=cardinality
    )
    pairs = pl.DataFrame(PAIRS, ["source", "target", "score", "status"], orient="row")
    decided = pl.DataFrame(
        [(*ends, verdict) for ends, verdict in decisions], ["source", "target", "decision"], orient="row"
    )
    run = overrule(Run(interlink, pairs, replace(REPORT, duplicates=duplicates)), decided)
    return {row["source"] + row["target"]: row["status"] for row in run.pairs.to_dicts()}


def test_accepting_a_rival_outranks_the_link_and_frees_its_other_end():
    assert statuses(("ay", "accept")) == {"ax": "outranked", "ay": "accepted", "bx": "review", "cz": "review"}


def test_rejecting_a_link_sends_its_runners_up_to_review():
    assert statuses(("ax", "reject")) == {"ax": "rejected", "ay": "review", "bx": "review", "cz": "review"}


def test_of_two_accepted_rivals_the_later_stands():
    found = statuses(("ay", "accept"), ("ax", "accept"))
    assert (found["ax"], found["ay"]) == ("accepted", "outranked")


def test_many_to_many_has_no_rivals():
    found = statuses(("ay", "accept"), cardinality=Cardinality.MANY_TO_MANY)
    assert (found["ax"], found["ay"]) == ("accepted", "accepted")


def test_a_pair_that_was_never_found_can_be_accepted():
    found = statuses(("cw", "accept"))
    assert (found["cw"], found["cz"]) == ("accepted", "outranked")


def test_a_decision_on_duplicates_holds_in_either_direction():
    assert statuses(("zc", "reject"), duplicates=True)["cz"] == "rejected"


def test_a_filled_review_file_is_read_and_a_typo_named(tmp_path):
    path = tmp_path / "review.csv"
    path.write_text("Old;New;confidence;Decision\n1;urn:x:7;0,8; Yes \n2;8;0,7;\n3;9;0,6;unsure\n")
    assert read_decisions(path, "urn:s/", "urn:t/").drop("link_type").rows() == [
        ("<urn:s/row/1>", "<urn:x:7>", "accept"),
        ("<urn:s/row/3>", "<urn:t/row/9>", "unsure"),
    ]
    path.write_text("source,target,decision\n1,7,accept\n2,8,acept\n")
    with pytest.raises(InputError, match=r"review\.csv, line 3: the decision “acept”"):
        read_decisions(path, "urn:s/", "urn:t/")
    path.write_text("source,target,score\n1,7,0.5\n")
    with pytest.raises(InputError, match="no column named decision"):
        read_decisions(path, "urn:s/", "urn:t/")


def test_an_accept_that_was_itself_displaced_displaces_nothing():
    found = statuses(("ay", "accept"), ("aw", "accept"), ("bw", "accept"))
    assert [pair for pair, status in found.items() if status == "accepted"] == ["ay", "bw"]


def test_the_last_word_on_duplicates_stands_whichever_way_round():
    found = statuses(("vw", "accept"), ("wv", "reject"), duplicates=True)
    assert (found.get("vw"), found["wv"]) == (None, "rejected")
