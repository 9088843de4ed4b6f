import random

import polars as pl
import pytest

import linking
import triples
from benchmarks.links import load
from linking.authoring import oracle_of
from linking.explaining import explain, on_pairs
from linking.profiling import profile
from linking.rule import Compare, Path, Side, walk
from linking.running import evaluator_for
from linking.suggestion import study
from triples.errors import InputError

EX = "http://example.org/"
SYLLABLES = [first + second for first in "bdfghklmnprstv" for second in "aeiou"]


@pytest.fixture(scope="module")
def mills(tmp_path_factory):
    """A table of 300 mills, and RDF with 200 of them under other names, with typos, and 100 others."""
    rng, folder = random.Random(1), tmp_path_factory.mktemp("mills")

    def word():
        return "".join(rng.choices(SYLLABLES, k=3)).title()

    towns = [word() for _ in range(25)]
    rows = [(number, f"{word()} Mill", rng.choice(towns), rng.randint(1700, 1900)) for number in range(400)]
    (folder / "ours.csv").write_text(
        "id,name,town,built\n" + "".join(",".join(map(str, row)) + "\n" for row in rows[:300])
    )
    keys = rng.sample(range(1000), 300)
    turtle = [
        f':m{key} a :Mill ; :p1 "{name if rng.random() < 0.6 else name[:2] + name[3:]}" ; :p2 [ :p3 "{town}" ] ; :p4 {built} .'
        for key, (_, name, town, built) in zip(keys, rows[100:], strict=True)
    ]
    (folder / "theirs.ttl").write_text(f"@prefix : <{EX}> .\n" + "\n".join(turtle))
    data = {
        "source": linking.Data(triples.read(folder / "ours.csv")),
        "target": linking.Data(triples.read(folder / "theirs.ttl")),
    }
    pairs = [
        (f"<{data['source'].base}row/{100 + at}>", f"<{EX}m{key}>", True) for at, key in enumerate(keys[:200])
    ]
    return data, pl.DataFrame(pairs, ["source", "target", "positive"], orient="row")


@pytest.fixture(scope="module")
def suggested(mills):
    return linking.suggest(linking.outline(), mills[0])


def test_paths_lead_through_blank_nodes(mills):
    evaluator = evaluator_for(linking.outline().interlinks[0], *mills[0].values(), {})
    found = {
        tuple(step.predicate[-3:-1] for step in each.path.steps): each
        for each in profile(evaluator.target, Side.TARGET)
    }
    assert (found["p2", "p3"].coverage, found["p2", "p3"].kind, found["p4",].kind) == (1, "name", "number")
    assert found["p2", "p3"].uniqueness == 25 / 300


def test_paths_are_aligned_by_their_values_and_orphans_stay_unlinked(mills, suggested):
    nodes = [node for node in walk(suggested.interlinks[0].rule.root) if isinstance(node, Compare)]
    read = {
        tuple(each.steps[-1].predicate for each in walk(node) if isinstance(each, Path)) for node in nodes
    }
    assert {pair for pair in read if len(pair) == 2} == {
        ("<name>", f"<{EX}p1>"),
        ("<town>", f"<{EX}p3>"),
        ("<built>", f"<{EX}p4>"),
    }
    found = linking.evaluate(linking.link(suggested, mills[0])[0].links, mills[1])
    assert min(found.precision, found.recall) > 0.96


def test_the_saved_spec_gives_the_same_links_and_trees_agree_with_them(mills, suggested):
    (run,) = linking.link(suggested, mills[0])
    assert linking.link(linking.read_spec(linking.write_spec(suggested)), mills[0])[0].pairs.equals(run.pairs)
    some = run.pairs.gather_every(40)
    trees = explain(*on_pairs(run.interlink.rule, *mills[0].values(), some, run.learned), {})
    assert [tree.score for tree in trees] == pytest.approx(some["score"].to_list(), abs=1e-9)
    assert "best other target" in trees[0].note


def test_large_data_is_studied_on_a_sample(mills, monkeypatch):
    monkeypatch.setattr(study, "MAX_SOURCES", 150)
    spec = linking.suggest(linking.outline(), mills[0])
    assert linking.evaluate(linking.link(spec, mills[0])[0].links, mills[1]).f1 > 0.95


def test_duplicates_get_a_rule_too(mills):
    table = mills[0]["source"].triples
    copies = table.filter(pl.col("s").str.contains(r"/\d0>")).with_columns(
        pl.col("s").str.replace(">", "b>"), pl.col("o").str.replace(" Mill", " Mil")
    )
    both = linking.Data(pl.concat([table, copies]))
    data = {"source": both, "target": both}
    (run,) = linking.link(linking.suggest(linking.outline(cardinality="many-to-many"), data), data)
    assert sorted(run.links["target"]) == sorted(copies["s"].unique())


def test_the_oracle_is_asked_within_its_budget_and_never_twice(mills):
    asked = []

    def oracle(pairs):
        asked.extend(pairs.rows())
        return oracle_of(mills[1])(pairs)

    learned = linking.learn(linking.outline(), mills[0], oracle=oracle, budget=23, cross_validate=True)
    assert len(asked) == len(set(asked)) == learned.decisions.height == 23
    assert set(learned.held_out.rows()) <= set(asked)
    assert linking.evaluate(linking.link(learned.spec, mills[0])[0].links, mills[1]).f1 > 0.99


def test_a_class_without_resources_is_named(mills):
    with pytest.raises(InputError, match="the target has no entities to link"):
        linking.suggest(linking.outline(target_class=EX + "Forge"), mills[0])


@pytest.mark.parametrize(
    ("name", "least"),
    [
        ("dblp-acm", 0.99),
        ("abt-buy", 0.93),
        ("doremus-ht", 0.88),
        ("restaurants", 0.99),
        ("persons1", 0.99),
        ("drugs", 0.99),
    ],
)
def test_public_benchmarks_with_no_labels(shared, name, least):
    task = load(shared / "data/linking" / name)
    assert task.judge(linking.suggest(task.outline, task.data)).f1 >= least


def test_labels_improve_the_rule_itself(shared):
    task = load(shared / "data/linking/abt-buy")
    learned = task.learn(200, seed=0)
    assert task.judge(learned.spec, learned.decisions).f1 >= 0.965
    assert task.judge(learned.spec).f1 > task.judge(linking.suggest(task.outline, task.data)).f1


def test_a_best_match_is_not_always_a_match(shared):
    task = load(shared / "data/linking/persons1").without_half_the_partners()
    assert task.judge(linking.suggest(task.outline, task.data)).precision > 0.9
