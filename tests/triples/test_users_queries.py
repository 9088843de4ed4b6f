import polars as pl
import pytest

from tests.remote import remote
from triples import InputError
from triples.remote.endpoints import Endpoint, pull
from triples.remote.outbound import Policy
from triples.sparql.query import check, construct, select

BASE = "http://example.org/"
DATA = pl.DataFrame({"s": [f"<{BASE}{n}>" for n in range(100)], "p": f"<{BASE}service>", "o": '"SERVICE"'})


@pytest.fixture(scope="module")
def listener():
    with remote() as server:
        yield server


@pytest.mark.parametrize(
    "clause",
    [
        "SERVICE <URL> { ?s ?p ?o }",
        "sErViCe# a comment\nSILENT<URL>{ ?s ?p ?o }",
        "\\u0053ERV\\U00000049CE <URL> { ?s ?p ?o }",
        "?s ?p ?o.SERVICE:sparql{ ?s ?p ?o }",
        "OPTIONAL { ?s ?p trueSERVICE <URL> { ?s ?p ?o } }",
        "FILTER(1<2)SERVICE:sparql#>\n{ ?s ?p ?o }",
        "FILTER('a'<'b>')SERVICE <URL> { ?s ?p ?o } FILTER('c'='c')",
    ],
)
def test_service_is_refused_however_it_is_spelt(listener, clause):
    where, prefixes = clause.replace("URL", listener.sparql), {"": f"{listener.url}/"}
    with pytest.raises(InputError, match="SERVICE is not allowed"):
        select(DATA, f"SELECT * {{ {where} }}", prefixes, BASE)
    assert listener.seen == []


def test_service_is_refused_in_a_slice_and_is_not_passed_on_to_an_endpoint(listener):
    where = f"SERVICE <{listener.sparql}> {{ ?s ?p ?o }}"
    with pytest.raises(InputError, match="line 2: SERVICE is not allowed"):
        construct(DATA, f"CONSTRUCT {{ ?s ?p ?o }}\nWHERE {{ {where} }}", {}, BASE)
    with pytest.raises(InputError, match="SERVICE is not allowed"):
        pull(Endpoint(listener.sparql), Policy(trusted=True), [where])
    assert listener.seen == []


def test_the_words_may_stand_in_strings_names_and_comments():
    query = f"""SELECT ?service {{ # no SERVICE, no DELETE
        ?service <{BASE}service> "SERVICE" ; service:service ?delete . OPTIONAL {{ ?service service:a.drop 'LOAD' }} }}"""
    assert sorted(select(DATA, query, {"service": BASE}, BASE)["service"]) == sorted(DATA["s"])


@pytest.mark.parametrize(
    ("query", "name"),
    [
        ("# first\ninsert DATA { <a> <b> <c> }", "line 2: INSERT"),
        ("SELECT * { ?s ?p ?o } ;\\u0044ROP ALL", "DROP"),
        ("WITH <g> DELETE{ ?s ?p ?o } WHERE { ?s ?p ?o }", "DELETE"),
        ("LOAD<URL>", "LOAD"),
    ],
)
def test_an_update_is_refused_by_name(listener, query, name):
    with pytest.raises(InputError, match=f"{name} is an update"):
        check(query.replace("URL", listener.url), {}, BASE)
    assert listener.seen == []


def test_a_query_stops_at_the_limit_on_time(monkeypatch):
    monkeypatch.setenv("MOORLINE_MAX_QUERY_TIME", "1")
    crossed = " ".join(f"?s{n} ?p{n} ?o{n} ." for n in range(7))
    with pytest.raises(InputError, match=r"limit on query time .*MOORLINE_MAX_QUERY_TIME"):
        select(DATA, f"SELECT (COUNT(*) AS ?n) {{ {crossed} }}", {}, BASE)


def test_deep_brackets_are_refused_by_the_limit():
    with pytest.raises(InputError, match="limit on nesting depth"):
        check("SELECT * " + "{" * 50_000 + "}" * 50_000, {}, BASE)


def test_a_query_that_overflows_the_engines_stack_is_refused():
    with pytest.raises(InputError, match="too long or too deeply nested"):
        check(f"SELECT * {{ FILTER({'!' * 500_000}true) }}", {}, BASE)
