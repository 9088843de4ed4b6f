import polars as pl
import pytest

from workbench.datasets.models import Version
from workbench.datasets.search import search
from workbench.jobs.models import Job

EX = "http://example.org/"
DATA = f"""@prefix : <{EX}> . @prefix skos: <http://www.w3.org/2004/02/skos/core#> .
:a a :Mill ; skos:prefLabel "Tollgate Mill"@en, "Zollmühle"@de, "水車小屋"@ja ; skos:altLabel "Old Grinder" .
:b a :Road ; skos:prefLabel "Mill" .
:c a :Road ; skos:prefLabel "Millers' Straße" .
:d skos:prefLabel "Café NOT open" .
:HarbourLight a :Light .
<{EX}%C3%89cluse> a :Lock .
<urn:x:-> a :Lock .
"""


@pytest.fixture
def fresh(upload):
    upload({"places.ttl": DATA})
    return Version.objects.get()


@pytest.fixture
def version(fresh, work):
    search(fresh, "")
    work()
    return fresh


def names(version, query, **options):
    return [term[len(EX) + 1 : -1] for term in search(version, query, **options).terms]


def test_the_catalogue_answers_until_one_job_has_built_the_index(fresh, work):
    assert names(fresh, "cafe") == ["d"]
    assert names(fresh, "grinder") == []
    assert not search(fresh, "mill").indexed
    assert Job.objects.filter(title__startswith="Index").count() == 1
    work()
    assert search(fresh, "mill").indexed
    assert names(fresh, "grinder") == ["a"]


def test_any_name_finds_a_resource(version):
    expected = {"ZOLLMUHLE": "a", "old gri": "a", "小屋": "a", "strasse": "c", "light harb": "HarbourLight"}
    expected |= {"ecluse": "%C3%89cluse", f"{EX}b": "b", f"<{EX}b>": "b", "ollgat": "a"}
    assert {query: names(version, query) for query in expected} == {q: [n] for q, n in expected.items()}


def test_the_whole_name_comes_first_and_among_applies_before_the_limit(version):
    assert names(version, "mill") == ["b", "a", "c"]
    assert names(version, "mill", among=pl.Series([f"<{EX}c>"]), limit=1) == ["c"]
    assert names(version, "mill", among=pl.Series([])) == []


def test_a_name_that_starts_with_the_query_comes_before_its_words_in_another_order(upload, work):
    labels = {"a": "Salt Mill", "b": "Mill Stream and Weir"}
    upload({"names.ttl": "".join(f'<{EX}{name}> <{EX}name> "{label}" .' for name, label in labels.items())})
    version = Version.objects.get()
    search(version, "")
    work()
    assert names(version, "mill s") == ["b", "a"]


def test_the_shorter_name_comes_first_whatever_other_names_it_has(upload, work):
    labels = f'<{EX}a> <{EX}name> "Gull Points" . <{EX}light-on-the-head> <{EX}name> "Gull Point" .'
    upload({"names.ttl": labels})
    version = Version.objects.get()
    search(version, "")
    work()
    assert names(version, "gull po") == ["light-on-the-head", "a"]


def test_a_query_is_never_syntax(version):
    assert names(version, "cafe NOT open") == ["d"]
    assert names(version, '"(tollgate*') == ["a"]
    for query in ("*", "label:mill", "mill OR cafe", "[a TO z]", "\\", " ", "\u0301", "\x00"):
        assert names(version, query) == []


def test_a_suggestion_finds_something(version):
    assert search(version, "tolgate mlil").suggestion == "tollgate mill"
    assert search(version, "tolgate", among=pl.Series([f"<{EX}b>"])).suggestion is None
    assert search(version, "mill").suggestion is None


def test_the_resources_tab_searches_within_a_class(version, curator):
    url = version.get_absolute_url() + "resources/"
    rows = curator.get(url, {"q": "mill", "class": EX + "Road"}).context["rows"]
    assert [name.label for name, _ in rows] == ["Mill", "Millers' Straße"]
    assert 'Did you mean <a href="?q=grinder">' in curator.get(url, {"q": "grindr"}).text
