"""What a suggested rule must not link, and what it must say. All the data here is invented."""

import random
from dataclasses import replace
from pathlib import Path

import polars as pl
import pytest

import linking
import triples
from linking.evaluation import PAIR
from linking.rule import Compare, walk
from linking.sources import bases
from triples.tables.converting import as_written

CASES = Path(__file__).parents[1] / "cases/matching"
SYLLABLES = [first + second for first in "bdfghklmnprstv" for second in "aeiou"]
PREFIXES = """
@prefix : <http://example.org/{side}/> . @prefix foaf: <http://xmlns.com/foaf/0.1/> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> . @prefix skos: <http://www.w3.org/2004/02/skos/core#> .
"""


def suggested(files, cardinality="one-to-one", classes=(None, None)):
    """The run of a rule that is suggested for two files, or for the duplicates in one, and their data."""
    read = [
        linking.Data(triples.read(file, triples.ReadOptions(base=base)), base)
        for file, base in zip(files, bases(None), strict=False)
    ]
    data = {"source": read[0], "target": read[-1]}
    spec = linking.suggest(linking.outline(*classes, cardinality), data)
    return linking.link(linking.read_spec(linking.write_spec(spec)), data)[0], data


def written(pairs, data):
    return set(pairs.select(as_written(pl.col(end), data[end].base).alias(end) for end in PAIR).rows())


def local(pairs):
    return set(pairs.select(pl.col(PAIR).str.extract(r"([^/]*)>$")).rows())


@pytest.fixture
def files(tmp_path):
    """Writes tables from lists of rows, and Turtle from text."""

    def write(*contents):
        for side, content in zip(("ours", "theirs"), contents, strict=False):
            turtle = isinstance(content, str)
            path = tmp_path / f"{side}.{'ttl' if turtle else 'csv'}"
            lines = (
                [PREFIXES.format(side=side), content]
                if turtle
                else [",".join(map(str, row)) for row in content]
            )
            path.write_text("\n".join(lines) + "\n", encoding="utf-8")
            yield path

    return lambda *contents: list(write(*contents))


def words(count, seed=0):
    rng = random.Random(seed)
    return list(dict.fromkeys("".join(rng.choices(SYLLABLES, k=4)) for _ in range(2 * count)))[:count]


@pytest.mark.parametrize("case", sorted(folder.name for folder in CASES.iterdir()))
def test_exactly_the_right_pairs_are_linked(case):
    run, data = suggested([*(CASES / case).glob("ours.*"), *(CASES / case).glob("theirs.*")])
    assert written(run.links, data) == set(pl.read_csv(CASES / case / "right.csv", infer_schema=False).rows())


@pytest.mark.parametrize(
    ("case", "said"),
    [
        ("no-overlap", "The evidence is weak"),
        ("other-script", "different scripts"),
        ("links-to-deprecated", "target that are deprecated were left out: 1."),
        ("wrong-kind-linked", "source that only stand for a name were left out: 16."),
        ("self-links", "same IRI on both sides need no link, and got none: 2."),
    ],
)
def test_the_run_says_what_to_beware_of(case, said):
    run, _ = suggested([*(CASES / case).glob("ours.*"), *(CASES / case).glob("theirs.*")])
    assert [said in warning for warning in run.report.warnings] == [True]


def test_twins_go_to_review():
    run, _ = suggested([CASES / "twins/ours.csv", CASES / "twins/theirs.csv"])
    assert run.review.height == 3
    assert run.report.estimated_precision > 0.95
    assert not run.report.warnings


def test_of_two_equal_candidates_neither_is_linked(files):
    names = words(20)
    ours = [("id", "name"), *((f"a{at}", name) for at, name in enumerate(names))]
    theirs = [("id", "name"), *((f"b{at}", name) for at, name in enumerate([*names, names[0]]))]
    run, _ = suggested(files(ours, theirs))
    assert local(run.links) == {(f"a{at}", f"b{at}") for at in range(1, 20)}
    assert [source for source, _ in local(run.review)] == ["a0"]

    run, _ = suggested(files(ours, theirs), "many-to-many")
    assert local(run.links) == {(f"a{at % 20}", f"b{at}") for at in range(21)}


def test_row_numbers_are_no_key(files):
    names = words(60)
    ours, theirs = ([("id", "name"), *enumerate(part, 1)] for part in (names[:30], names[30:]))
    assert suggested(files(ours, theirs))[0].links.is_empty()


def test_parts_of_a_name_are_compared_with_a_whole_one(files):
    given, family = words(30, 1), words(30, 2)
    ours = [("id", "First name", "Surname"), *((f"a{at}", given[at], family[at]) for at in range(25))]
    theirs = [("id", "name"), *((f"b{at}", f"{family[at]} {given[at]}") for at in range(5, 30))]
    assert local(suggested(files(ours, theirs))[0].links) == {(f"a{at}", f"b{at}") for at in range(5, 25)}


def test_persons_are_linked_and_not_the_pages_about_them(files):
    names = words(12)
    ours = "".join(
        f':p{at} foaf:name "{name}" . :page{at} rdfs:label "{name}" ; foaf:primaryTopic :p{at} .\n'
        for at, name in enumerate(names)
    )
    theirs = "".join(f':q{at} foaf:name "{name}" .\n' for at, name in enumerate(names))
    assert local(suggested(files(ours, theirs))[0].links) == {(f"p{at}", f"q{at}") for at in range(12)}


def test_another_class_prevents_a_link(files):
    names, kinds = words(30), ["Novel", "Film"]
    ours, theirs = (
        "".join(
            f':w{at} a :Work, :{kinds[(at + (side and at < 3)) % 2]} ; rdfs:label "{name}" .\n'
            for at, name in enumerate(names)
        )
        for side in (0, 1)
    )
    assert local(suggested(files(ours, theirs))[0].links) == {(f"w{at}", f"w{at}") for at in range(3, 30)}


def test_a_concept_goes_by_its_own_names_and_not_by_its_parent(files):
    names, synonyms = words(40, 1), words(40, 2)
    ours = "".join(
        f':c{at} skos:prefLabel "{name}"@en ; skos:broader :c{at // 4} .\n' for at, name in enumerate(names)
    )
    theirs = "".join(
        f':d{at} rdfs:label "{synonyms[at]}" ; :hasExactSynonym [ rdfs:label "{names[at].upper()}" ] .\n'
        for at in range(20)
    )
    assert local(suggested(files(ours, theirs))[0].links) == {(f"c{at}", f"d{at}") for at in range(20)}


def test_links_spread_to_neighbours_whose_names_differ(files):
    rng, names, others = random.Random(0), words(120, 1), words(120, 2)
    edges = "".join(f":n{at} :near :n{other} .\n" for at in range(120) for other in rng.sample(range(120), 3))
    ours, theirs = (
        edges + "".join(f':n{at} rdfs:label "{(own if at >= 30 else names)[at]}" .\n' for at in range(120))
        for own in (names, others)
    )
    run, data = suggested(files(ours, theirs))
    assert all(source == target for source, target in local(run.links))
    assert run.links.height > 110
    tree = linking.explain(run, data, "http://example.org/ours/n99", "http://example.org/theirs/n99")
    (neighbours,) = (node for node in tree.children[0].children if node.label == "Linked neighbours")
    assert neighbours.points > 0


def test_duplicates_are_groups_whatever_the_cardinality(files):
    rng, rows = random.Random(0), [("id", "name", "street", "code")]
    for group, (name, street) in enumerate(zip(words(300, 1), words(300, 2), strict=True)):
        code = rng.randrange(10**5, 10**6)
        for copy in range(40 if group == 0 else 3 if group < 30 else 1):
            rows.append((f"{group}-{copy}", name + "x" * (copy % 3), street, code))
    run, _ = suggested(files(rows), "one-to-one")
    assert all(source.split("-")[0] == target.split("-")[0] for source, target in local(run.links))
    assert len({end for pair in local(run.links) for end in pair}) == 40 + 29 * 3


def test_one_look_alike_does_not_chain_two_groups(files):
    names = ["aaaaaaaa"] * 3 + ["aaaabbbb"] + ["bbbbbbbb"] * 3
    (path,) = files([("id", "name"), *((f"r{at}", name) for at, name in enumerate(names))])
    run, data = suggested([path])
    name = next(node for node in walk(run.interlink.rule.root) if isinstance(node, Compare))
    plain = replace(run.interlink.rule.root, operands=(replace(name, metric="levenshtein"),), params=())
    interlink = replace(run.interlink, rule=replace(run.interlink.rule, root=plain), accept=0.5)
    links = local(linking.link(linking.Spec(interlinks=(interlink,)), data)[0].links)
    linked_to_bridge = {end for pair in links if "r3" in pair for end in pair} - {"r3"}
    assert linked_to_bridge in ({"r0", "r1", "r2"}, {"r4", "r5", "r6"})
    assert len(links) == 6 + 3


@pytest.mark.parametrize("size", [1, 2, 3])
def test_a_few_equal_rows_are_linked(files, size):
    rows = [("Gull Point", "Saltby"), ("Seal Rock", "Fennick"), ("Tern Island", "Kestrel")][:size]
    ours, theirs = (
        [("id", "name", "town"), *((f"{side}{at}", *row) for at, row in enumerate(rows))] for side in "ab"
    )
    assert local(suggested(files(ours, theirs))[0].links) == {(f"a{at}", f"b{at}") for at in range(size)}
    assert suggested(files(ours)[:1])[0].links.is_empty()


def test_data_with_only_placeholders_gets_no_links(files):
    ours, theirs = ([("id", "name"), (f"{side}1", "Unknown"), (f"{side}2", "N/A")] for side in "ab")
    assert suggested(files(ours, theirs))[0].links.is_empty()


@pytest.mark.parametrize("columns", [("name",), ("given", "family")])
def test_the_members_of_a_household_are_no_duplicates(files, columns):
    given, rows = words(400, 3), [("id", *columns, "address", "postcode")]
    for home, (family, street) in enumerate(zip(words(200, 1), words(200, 2), strict=True)):
        members = [given[home], *[given[200 + home]] * (home < 60), *[given[home]] * (home >= 190)]
        for at, member in enumerate(members):
            name = (member, family) if len(columns) == 2 else (f"{member} {family}",)
            rows.append((f"{home}-{at}", *name, f"{home} {street} Road", f"AB{home} {home % 7}CD"))
    assert local(suggested(files(rows))[0].links) == {(f"{home}-0", f"{home}-1") for home in range(190, 200)}


def test_equal_names_are_duplicates_if_there_is_nothing_else(files):
    rng, given, family = random.Random(0), words(40, 1), words(40, 2)
    names = rng.sample([f"{first} {last}" for first in given for last in family], 300)
    (path,) = files([("id", "name"), *((f"r{at:03}", name) for at, name in enumerate(names + names[:20]))])
    assert local(suggested([path])[0].links) >= {(f"r{at:03}", f"r{300 + at}") for at in range(20)}


def test_namesakes_with_other_dates_are_not_linked(files):
    given, family = words(100, 1), words(100, 2)
    names = [f"{first} {last}" for first, last in zip(given, family, strict=True)]
    ours = [("id", "name", "dob"), *((f"a{at}", names[at], f"{1900 + at}-01-23") for at in range(55))]
    theirs = [("id", "name", "born"), *((f"b{at}", names[at], f"{1750 + at}-10-14") for at in range(48, 100))]
    assert suggested(files(ours, theirs))[0].links.is_empty()


def test_places_with_one_name_are_told_apart_by_their_coordinates(files):
    rng, names = random.Random(0), words(30) * 5
    points = [(round(rng.uniform(50, 56), 4), round(rng.uniform(-4, 1), 4)) for _ in names]
    ours = [("id", "name", "lat", "lon"), *((f"a{at}", names[at], *points[at]) for at in range(100))]
    theirs = [("id", "name", "shape")]
    theirs += [
        (f"b{at}", names[at], f"POINT({points[at][1]} {points[at][0] + 0.003})") for at in range(50, 150)
    ]
    assert local(suggested(files(ours, theirs))[0].links) == {(f"a{at}", f"b{at}") for at in range(50, 100)}


def test_a_plural_is_the_same_term(files):
    terms = words(200)
    ours = "".join(f':c{at} skos:prefLabel "iron {terms[at]}" .\n' for at in range(105))
    theirs = "".join(f':d{at} skos:prefLabel "Iron {terms[at]}s" .\n' for at in range(95, 200))
    assert local(suggested(files(ours, theirs))[0].links) == {(f"c{at}", f"d{at}") for at in range(95, 105)}


def test_a_cardinality_that_does_not_fit_is_pointed_out(files):
    names = words(30)
    orders = [("id", "name"), *((f"a{at}", names[at % 30]) for at in range(90))]
    customers = [("id", "name"), *((f"b{at}", name) for at, name in enumerate(names))]
    assert "cardinality" in suggested(files(orders, customers))[0].report.warnings[-1]
    assert suggested(files(orders, customers), "many-to-one")[0].links.height == 90
