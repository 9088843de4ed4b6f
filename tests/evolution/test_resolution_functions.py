from datetime import UTC, datetime

import polars as pl
import pytest

from evolution.merging.functions import FUNCTIONS, Context, Metadata, check, read_metadata, resolve
from evolution.merging.policy import Policy, Treatment
from triples.errors import InputError
from triples.terms import SCHEMA, SPO, XSD

S, P, Q, X, Y = (f"<http://example.org/{name}>" for name in "spqxy")
KNOWN = Metadata(
    source_time=datetime(2015, 9, 1), target_time=datetime(2015, 10, 1), source_score=0.9, target_score=0.6
)


def typed(value, datatype="integer"):
    return f'"{value}"^^<{XSD}{datatype}>'


def clash(source, target, base=None, p=P, conflict=0):
    rows = [(source, False, True, False), (target, False, False, True), (base, True, True, True)]
    columns = ["conflict", *SPO, "in_base", "in_source", "in_target"]
    return pl.DataFrame([(conflict, S, p, *row) for row in rows if row[0]], columns, orient="row")


def run(policy, values, metadata=KNOWN, source=(), target=()):
    sides = (
        pl.concat([values.filter(side).select(SPO), pl.DataFrame(list(more), SCHEMA, orient="row")])
        for side, more in (("in_source", source), ("in_target", target))
    )
    return resolve(values, policy, Context(*sides, metadata))["o"].to_list()


def using(function, **params):
    return Policy(function=function, params=tuple(params.items()))


@pytest.mark.parametrize(
    ("name", "example"), [(f.id, each) for f in FUNCTIONS.values() for each in f.examples]
)
def test_declared_examples_hold(name, example):
    assert run(using(name, **example.params), clash(*example.inputs)) == example.expected


@pytest.mark.parametrize(
    ("name", "values", "expected"),
    [
        ("average", (typed(1), typed(2), typed(9)), typed(4)),
        ("median", (typed(1), typed(2), typed(9)), typed(2)),
        ("variance", (typed(1), typed(2), typed(9)), typed("12.66666666666667", "decimal")),
        ("sum", (typed(0.1, "double"), typed(0.2, "double")), typed(0.3, "double")),
        ("sum", (typed(100, "byte"), typed(100.5, "decimal")), typed(200.5, "decimal")),
        ("max", (typed(2**60), typed(2**60 + 1)), typed(2**60 + 1)),
        ("max", ('"9"', '"10"'), '"10"'),
        ("min", (typed("1959", "gYear"), typed("0800-12-25", "date")), typed("0800-12-25", "date")),
        ("max", ('"2020-01-01T12:00:00+05:00"', '"2020-01-01T08:00:00Z"'), '"2020-01-01T08:00:00Z"'),
        ("shortest", ('""', '"a"'), '"a"'),
        ("longest", (r'"\n\n"', '"abc"'), '"abc"'),
        ("concatenation", (r'"b\""@en', '"a"@en'), r'"b\"; a"@en'),
        ("auto", (Y, X), Y),
        ("auto", (typed("1959-01-01", "date"), typed("1960-01-01", "date")), typed("1960-01-01", "date")),
        ("auto", (typed(1), '"a long text"'), typed(1)),
        ("auto", ("_:b", "_:aa"), "_:b"),
        ("first", ('"a"', '"b"', '"c"'), '"c"'),
        ("bestSource", ('"b"', '"a"', '"c"'), '"b"'),
    ],
)
def test_values_worked_out_by_hand(name, values, expected):
    assert run(using(name), clash(*values), Metadata()) == [expected]


def test_any_depends_on_the_seed_and_not_on_the_order():
    values = clash(X, Y)
    drawn = [run(Policy(function="any", seed=seed), values) for seed in range(6)]
    assert drawn == [run(Policy(function="any", seed=seed), values.reverse()) for seed in range(6)]
    assert {value for (value,) in drawn} == {X, Y}


def test_functions_that_look_at_the_rest_of_the_data():
    values = clash('"a"', '"b"')
    assert run(using("globalVote"), values, source=[(X, P, '"b"')]) == ['"b"']
    assert run(using("mostComplete"), values, target=[(X, P, '"c"')]) == ['"b"']
    depending = using("chooseDepending", attribute=Q, value="checked")
    assert run(depending, values, source=[(S, Q, '"draft"')], target=[(S, Q, '"checked"@en')]) == ['"b"']


def test_corresponding_follows_the_side_that_won():
    values = pl.concat([clash('"a"', '"b"'), clash(typed(1), typed(2), p=Q, conflict=1)])
    follower = {P: Treatment(function="chooseCorresponding", params=(("attribute", Q),))}
    assert run(Policy(function="max", predicates=follower), values) == ['"b"', typed(2)]
    assert run(Policy(function="min", predicates=follower), values) == ['"a"', typed(1)]


@pytest.mark.parametrize(
    ("name", "values", "words"),
    [
        ("average", (typed(1), '"many"'), 'example.org/p, the function average needs numbers.*"many"'),
        ("longest", (typed(1), '"a"'), "needs text"),
        ("max", (typed(1), typed("2020-01-01", "date")), "numbers with dates"),
        ("sum", (f'"1"^^{X}', f'"2"^^{Y}'), "one unit"),
        ("best", (X, Y), "needs a quality score"),
    ],
)
def test_values_that_do_not_fit_are_refused(name, values, words):
    with pytest.raises(InputError, match=words):
        run(using(name), clash(*values), Metadata())


@pytest.mark.parametrize(
    ("policy", "words"),
    [
        (using("latest"), "needs a time for the source and the target"),
        (using("topN", n="0"), "at least 1"),
        (using("chooseDepending"), "needs the parameter attribute"),
        (using("chooseCorresponding", attribute=Q), "circle"),
    ],
)
def test_a_policy_is_checked_before_the_run(policy, words):
    with pytest.raises(InputError, match=words):
        check(policy, Metadata())


def test_a_value_of_the_metadata_file_overrules_its_side(tmp_path):
    path = tmp_path / "metadata.csv"
    rows = [
        "Side;Subject;Predicate;Value;Time;Score",
        "source;;;;2015-09-01T02:00+02:00;0,9",
        "target;;;;;0,6",
    ]
    path.write_text("\r\n".join([*rows, f";{S};{P};b;2015-08-01;1"]), encoding="utf-16")
    metadata = read_metadata(path)
    assert metadata.source_time == datetime(2015, 9, 1, tzinfo=UTC)
    for name, expected in (("best", '"b"@en'), ("first", '"b"@en'), ("latest", '"a"@en')):
        assert run(using(name), clash('"a"@en', '"b"@en'), metadata) == [expected]


@pytest.mark.parametrize(
    "row", ["sauce,,1", "target,01/02/2015,", "target,2015-02-30,", "target,,high", "source,,2"]
)
def test_a_bad_row_of_metadata_is_named(tmp_path, row):
    path = tmp_path / "metadata.csv"
    path.write_text(f"side,time,score\nsource,,1\n{row}\n")
    with pytest.raises(InputError, match=r"metadata\.csv, line 3"):
        read_metadata(path)
