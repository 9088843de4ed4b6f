from datetime import UTC, datetime

import pytest

from tests.remote import remote
from triples import InputError, read
from triples.remote.endpoints import Endpoint, pull
from triples.remote.endpoints.client import retry_after
from triples.remote.outbound import Policy

PREFIX = "@prefix : <http://example.org/> . "
MILLS = PREFIX + "".join(
    f':m{n} a :Mill ; :name "Mühle \\"{n}\\"\\n😀", "x", "x"@en, "x"^^:code, "{n}", {n} . ' for n in range(9)
)
BLANKS = PREFIX + "".join(
    f':m{n} :at [ :lat {n} ; :in [ :name "t" ] ] ; :owners (:a :b) . [] :about :m{n} ; :note [ :n {n} ] . '
    for n in range(9)
)


@pytest.fixture
def server():
    with remote() as running:
        running.load(MILLS)
        yield running


@pytest.fixture
def rows_of(tmp_path):
    def parse(turtle):
        (tmp_path / "expected.ttl").write_text(turtle)
        return sorted(read(tmp_path / "expected.ttl").rows())

    return parse


def pulled(server, cache=None, **settings):
    endpoint = Endpoint(
        server.sparql, **{"page_size": 20, "retry_pause": 0, "cache": cache is not None} | settings
    )
    return sorted(pull(endpoint, Policy(trusted=True), cache=cache).rows())


@pytest.mark.parametrize("trap", [{}, {"cap": 3}, {"sorted_limit": 4}, {"cap": 5, "sorted_limit": 10}])
def test_caps_and_sorting_limits_lose_nothing(server, rows_of, trap):
    vars(server).update(trap)
    assert pulled(server, retries=0) == rows_of(MILLS)


@pytest.mark.parametrize(
    "sign",
    [
        (200, {"X-SQL-State": "S1TAT"}),
        (206, {}),
        (200, {"X-SPARQL-Anytime": "timeout=1"}),
        (200, {}, b'{"results": {"bindings": ['),
    ],
)
def test_a_partial_answer_is_asked_for_again_in_smaller_pages_or_fails(server, rows_of, sign):
    def time_out(query, rows):
        if len(rows) > most:
            del rows[0]
            return sign
        return None

    server.trap, most = time_out, 6
    assert pulled(server) == rows_of(MILLS)
    most = 0
    with pytest.raises(InputError, match=r"(part of an answer|cut short).*4 times"):
        pulled(server)


def test_rows_dropped_with_no_sign_fail_the_pull(server):
    server.trap = lambda query, rows: rows.__delitem__(3) if len(rows) == 20 else None
    with pytest.raises(InputError, match="counted 63 triples and sent 60"):
        pulled(server)


def test_an_endpoint_that_repeats_a_page_fails_the_pull(server):
    first = []

    def repeat(query, rows):
        if "ORDER BY" in query:
            first.extend([] if first else rows)
            rows[:] = first

    server.trap = repeat
    with pytest.raises(InputError, match="sent more"):
        pulled(server)


def test_retry_after_is_obeyed(server, rows_of):
    server.trap = lambda query, rows: (429, {"Retry-After": "1"}) if len(server.queries) == 2 else None
    assert pulled(server) == rows_of(MILLS)
    assert server.times[2] - server.times[1] >= 1
    server.trap = lambda query, rows: (429, {"Retry-After": "86400"})
    with pytest.raises(InputError, match="86,400 seconds"):
        pulled(server)
    assert retry_after("Wed, 21 Oct 2015 07:28:00 GMT", datetime(2015, 10, 21, 7, 27, tzinfo=UTC)) == 60


@pytest.mark.parametrize("cap", [None, 14])
def test_blank_nodes_keep_their_identity(server, rows_of, cap):
    server.load(BLANKS)
    server.cap = cap
    assert pulled(server) == rows_of(MILLS + BLANKS)


@pytest.mark.parametrize(
    "tangle", ["".join(f":m{n} :in _:town . " for n in range(9)), ":m1 :has [ :n 1, 2, 3, 4, 5, 6 ] ."]
)
def test_blank_nodes_that_fit_in_no_reply_fail_the_pull(server, tangle):
    server.load(PREFIX + tangle)
    server.cap = 5
    with pytest.raises(InputError, match="blank nodes"):
        pulled(server)


def test_graph_pause_cache_and_credentials(server, rows_of):
    server.load(PREFIX + ":g { :a :b :c }")
    server.credentials, cache = "ann:hush", {}
    settings = {"graph": "http://example.org/g", "auth": ("ann", "hush"), "pause": 0.05, "cache": cache}
    assert pulled(server, **settings) == pulled(server, **settings) == rows_of(PREFIX + ":a :b :c .")
    assert len(server.queries) == len(set(server.queries))
    assert server.times[1] - server.times[0] >= 0.05
    with pytest.raises(InputError, match=r"401.*Check the login"):
        pulled(server, auth=("ann", "wrong"))


@pytest.mark.parametrize(
    ("trap", "cause"),
    [
        (lambda query, rows: (200, {}, b"<html>"), "Is this an endpoint"),
        (
            lambda query, rows: (
                rows[0]["ml_s"].update(value="http://example.org/a b") if len(rows) > 1 else None
            ),
            "not valid RDF.*a b",
        ),
    ],
)
def test_what_is_no_rdf_fails_clearly(server, trap, cause):
    server.trap = trap
    with pytest.raises(InputError, match=cause):
        pulled(server)
