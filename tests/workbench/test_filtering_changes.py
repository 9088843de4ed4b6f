import polars as pl
import pytest
from django.template.loader import render_to_string
from django.utils.html import strip_tags

from workbench.changes import cards, results
from workbench.changes.models import Comparison

EX = "http://example.org/"
PREFIX = f"@prefix : <{EX}> . @prefix far: <{EX}far/> .\n"
OLD = """
:a a :Mill ; :name "alder" ; :modified 1 .
:b a :Road ; :name "birch" ; :modified 2 .
far:c a :Mill ; :name "Cedar" ; :modified 3 .
:gone a :Well ; :name "Dry Well" ; :depth 9 .
"""
NEW = """
:a a :Mill ; :name "Alder" ; :modified 4 .
:b a :Road ; :name "Birch" ; :modified 5 .
far:c a :Mill ; :name "Cedar" ; :modified 6 .
"""


@pytest.fixture
def comparison(upload):
    upload({"old.ttl": PREFIX + OLD, "new.ttl": PREFIX + NEW})
    return Comparison.objects.get()


@pytest.fixture
def screen(curator, comparison):
    return lambda **query: curator.get(comparison.get_absolute_url(), query).context


def labels(context):
    return [card.name.label for card in context["cards"]]


def told(context):
    return [f"{edit.predicate.words} {edit.wording} on {edit.count}" for edit in context["edits"]]


def test_filters_combine_with_each_other_and_with_the_counts(screen):
    assert told(screen()) == ["modified changed on 3", "name capitalised on 2"]
    edit = screen()["edits"][1].key
    assert labels(screen(edit=edit)) == ["Alder", "Birch"]
    mills = screen(edit=edit, **{"class": EX + "Mill"})
    assert (labels(mills), mills["counts"]) == (["Alder"], {"updated": 1})
    assert told(mills) == ["modified changed on 2", "name capitalised on 1"]
    assert labels(screen(namespace=EX + "far/")) == ["Cedar"]
    assert labels(screen(property=EX + "name")) == ["Alder", "Birch", "Dry Well"]
    assert labels(screen(property=EX + "name", type="removed")) == ["Dry Well"]
    assert labels(screen(edit="stale", property="no such thing")) == []


def test_a_predicate_is_ignored_and_counted_again(screen, curator, comparison):
    url = comparison.get_absolute_url()
    filters = f"?type=updated&edit={screen()['edits'][0].key}"
    assert curator.post(f"{url}ignore/{filters}", {"ignore": EX + "modified"}).url == url + "?type=updated"
    after = screen(type="updated")
    assert labels(after) == ["Alder", "Birch"]
    assert told(after) == ["name capitalised on 2"]
    assert {row.predicate.label for card in after["cards"] for row in card.rows} == {"name"}
    curator.post(url + "ignore/", {"ignore": ""})
    assert [name.label for name in screen()["ignored"]] == ["modified"]
    curator.post(url + "ignore/", {"count": EX + "modified"})
    assert screen()["counts"]["updated"] == 3


@pytest.mark.parametrize(
    ("facts", "said"),
    [
        ({"new": f"<{EX}a>"}, "merged into Alder"),
        ({"successors": [f"<{EX}a>", f"<{EX}b>", f"<{EX}far/c>"]}, "split into Alder, Birch and Cedar"),
        ({"deprecated": True}, "deprecated"),
    ],
)
def test_a_retired_resource_keeps_its_own_name(comparison, facts, said):
    row = {"type": "removed", "old": f"<{EX}gone>", "new": None, "confidence": None} | facts
    listed = pl.DataFrame([row], schema_overrides={"new": pl.String})
    (card,) = cards.previews(comparison, results.load(comparison), listed)
    assert (card.name.label, card.rows) == ("Dry Well", [])
    assert said in strip_tags(
        render_to_string("changes/_card.html", {"card": card, "comparison": comparison})
    )
