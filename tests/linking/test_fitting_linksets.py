import polars as pl
import pytest

from linking.decisions import read_decisions
from linking.linksets import SAME_AS, read_links
from linking.linksets.fitting import End, read_fitted, read_to_compare
from triples import InputError
from triples.terms import SKOS


def end(base, *iris, **options):
    return End(base, pl.Series([f"<{iri}>" for iri in iris]), **options)


def table(name, ids):
    return end(f"urn:{name}/", *(f"urn:{name}/row/{each}" for each in ids))


OURS, THEIRS = table("s", "123"), table("t", "abc")
MILLS = end("urn:s/", "http://mills.example/alder", "http://mills.example/heron")
PLACES = end(
    "urn:t/", "http://places.example/7", "http://places.example/8", prefixes={"pl": "http://places.example/"}
)
ALDER = ("<http://mills.example/alder>", "<http://places.example/7>")
HERON = ("<http://mills.example/heron>", "<http://places.example/8>")


@pytest.fixture
def fit(tmp_path):
    def read(text, source=OURS, target=THEIRS, reader=read_links):
        (tmp_path / "links.csv").write_text(text.replace("|", "\n"))
        fitted = read_fitted(tmp_path / "links.csv", source, target, reader)
        return fitted.pairs.rows(), " ".join(note.cause for note in fitted.notes)

    return read


def ends(rows):
    return [row[:2] for row in rows]


@pytest.mark.parametrize("reader", [read_links, read_decisions])
@pytest.mark.parametrize(
    ("text", "swapped"),
    [
        ("source,target,decision|1,a,yes|2,b,yes", False),
        ("Decision;TARGET;Source|yes;a;1|yes;b;2", False),
        ("1,a,yes|2,b,yes", False),
        ("yes,1,a|yes,2,b", False),
        ("a,1,yes|b,2,yes", True),
        ("source,target,decision|a,1,yes|b,2,yes", True),
        ("their_id,our_id,decision|a,1,yes|b,2,yes", True),
    ],
)
def test_every_layout_gives_the_same_pairs(fit, text, swapped, reader):
    rows, notes = fit(text, reader=reader)
    assert ends(rows) == [("<urn:s/row/1>", "<urn:t/row/a>"), ("<urn:s/row/2>", "<urn:t/row/b>")]
    assert notes == "source and target are swapped, and were read the other way round." * swapped


def test_ids_that_are_not_in_the_data_are_kept_and_counted(fit):
    rows, notes = fit("1,a|9,b|9,z")
    assert len(rows) == 3
    assert notes == "2 ids are not in the data, such as the source “9”. That affects 2 of 3 pairs."
    with pytest.raises(InputError, match=r"links\.csv: has no pair .* lacks the source “8”"):
        fit("8,x|9,y")


def test_tables_that_both_count_from_one_are_not_turned_on_a_small_lead(fit):
    rows, notes = fit("1,2|2,3|4,1", table("s", "123"), table("t", "1234"))
    assert ends(rows)[0] == ("<urn:s/row/1>", "<urn:t/row/2>")
    assert "2 pairs fit. With source and target swapped, 3 would" in notes


def test_pairs_of_iris_are_turned_one_by_one_with_their_type(fit):
    rows, notes = fit(f"{ALDER[0]},{ALDER[1]},sameAs|{HERON[1]},{HERON[0]},broadMatch", MILLS, PLACES)
    assert [row[:3] for row in rows] == [(*ALDER, SAME_AS), (*HERON, f"<{SKOS}narrowMatch>")]
    assert "swapped in 1 of 2 pairs" in notes


@pytest.mark.parametrize("text", ["m:alder,pl:7|m:heron,pl:8", "pl:7,m:alder|pl:8,m:heron"])
def test_a_prefix_is_declared_or_shown_by_the_data(fit, text):
    rows, notes = fit(text, MILLS, PLACES)
    assert ends(rows) == [ALDER, HERON]
    assert "the prefix m: was read as http://mills.example/" in notes


def test_obo_ids_are_expanded_unless_the_data_has_them_as_they_are(fit):
    term = "http://purl.obolibrary.org/obo/GO_0001"
    rows, _ = fit("GO:0001,GO:0001", end("urn:s/", term), end("urn:t/", "GO:0001"))
    assert ends(rows) == [(f"<{term}>", "<GO:0001>")]


def test_an_unknown_prefix_is_named(fit):
    assert "nothing declares the prefix of “wd:Q1”" in fit("1,wd:Q1", OURS, End("urn:t/"))[1]


@pytest.mark.parametrize("roles", [("a", "b"), ("b", "a")])
@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("1,a|2,b", "a,1|b,2"),
        ("1,2|2,3|3,1", "2,1|3,2|1,3"),
        ("urn:x/row/1,urn:y/row/a", "a,1"),
        ("http://mills.example/alder,http://places.example/7", "pl:7,m:alder"),
    ],
)
def test_two_linksets_are_compared_whichever_is_swapped_or_short(tmp_path, first, second, roles):
    for name, text in zip(roles, (first, second), strict=True):
        (tmp_path / f"{name}.csv").write_text(text.replace("|", "\n"))
    found, right, notes = read_to_compare(tmp_path / "a.csv", tmp_path / "b.csv", ("urn:s/", "urn:t/"))
    assert found.rows() == right.rows()
    assert "swapped" in str(notes)
