import random
import re
from dataclasses import replace

import polars as pl
import pytest

import linking
import triples
from benchmarks.links import load
from linking import sources
from linking.authoring import oracle_of
from linking.explaining import explain, on_pairs
from linking.profiling import profile
from linking.rule import Compare, Path, Rule, Scale, Side, Step, walk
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
    assert "no other target is likely" in trees[0].note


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


def judged(task):
    return task.judge(task.run(linking.suggest(task.outline, task.data)))


@pytest.mark.parametrize(
    ("name", "least"),
    [
        ("linking/dblp-acm", 0.989),
        ("linking/abt-buy", 0.948),
        ("linking/doremus-ht", 0.99),
        ("linking/restaurants", 0.99),
        ("linking/persons1", 0.995),
        ("linking/drugs", 0.995),
        ("wider/names/autofj-museums", 0.76),
        ("wider/names/whitney-moma", 0.99),
        ("wider/duplicates/cora", 0.85),
        pytest.param("wider/names/oaei2014-books", 0.6, marks=pytest.mark.slow),
        pytest.param("wider/duplicates/febrl3", 0.995, marks=pytest.mark.slow),
        pytest.param("wider/vocabularies/anatomy", 0.89, marks=pytest.mark.slow),
        pytest.param("wider/graphs/spimbench", 0.97, marks=pytest.mark.slow),
    ],
)
def test_public_benchmarks_with_no_labels(shared, name, least):
    assert judged(load(shared / "data" / name)).f1 >= least


@pytest.mark.slow
def test_answers_improve_the_rule_itself(shared):
    task = load(shared / "data/wider/duplicates/cora")
    learned = task.learn(50)
    assert learned.better
    assert task.judge(task.run(learned.spec)).f1 > judged(task).f1


@pytest.mark.slow
@pytest.mark.parametrize("name", ["linking/abt-buy", "linking/drugs", "wider/duplicates/febrl3"])
def test_strangers_are_not_linked(shared, name):
    task = load(shared / "data" / name).keeping(0)
    run = task.run(linking.suggest(task.outline, task.data))
    assert run.links.height <= 0.01 * run.report.sources
    assert run.report.warnings[0].startswith("The evidence is weak")


@pytest.fixture
def movies(shared, tmp_path):
    folder = shared / "data/silk/movies"
    spec = linking.read_spec(folder / "linkSpec.xml")
    loaded = sources.load(spec, folder, tmp_path, (sources.Override(), sources.Override()))
    return loaded.spec, loaded.data, linking.read_links(folder / "expected-links.nt")


def test_a_rule_that_is_right_is_asked_about_on_both_sides_and_kept(movies):
    spec, data, right = movies
    learned = linking.learn(spec, data, oracle=oracle_of(right), budget=20)
    assert min(learned.decisions["decision"].value_counts()["count"]) in range(5, 11)
    assert (learned.better, learned.spec) == (False, spec)


def test_many_to_many_queues_a_few_pairs_of_each_entity(movies):
    spec, data, right = movies
    (run,) = linking.link(linking.suggest(spec, data), data)
    assert linking.evaluate(run.links, right).recall > 0.9
    assert run.links.height < 150
    assert all(run.review[end].unique_counts().max() <= 3 for end in ("source", "target"))


@pytest.mark.parametrize("scale", Scale)
def test_a_rule_that_misses_links_becomes_part_of_a_better_one(mills, scale):
    data, right = mills
    names = Path(Side.SOURCE, (Step("<name>"),)), Path(Side.TARGET, (Step(f"<{EX}p1>"),))
    own = replace(linking.outline().interlinks[0], rule=Rule(Compare("equality", names, id="mine"), scale))
    spec = replace(linking.outline(), interlinks=(own,))
    assert linking.evaluate(linking.link(spec, data)[0].links, right).recall < 0.7

    learned = linking.learn(spec, data, oracle=oracle_of(right), budget=20)
    saved = linking.read_spec(linking.write_spec(learned.spec))
    assert learned.better
    assert "mine" in {node.id for node in walk(saved.interlinks[0].rule.root)}
    assert linking.evaluate(linking.link(saved, data)[0].links, right).f1 > 0.98


def test_answers_that_only_confirm_links_change_nothing(mills, suggested):
    (run,) = linking.link(suggested, mills[0])
    confirmed = run.links.head(20).select("source", "target", decision=pl.lit("accept"))
    learned = linking.learn(suggested, mills[0], decisions=confirmed)
    assert (learned.better, learned.spec) == (False, suggested)


@pytest.mark.parametrize("points", ["1:2 0:1", "0", "0:x", "0:1:2", "0:inf"])
def test_points_must_be_rising_scores_with_numbers(suggested, points):
    xml = re.sub(r'points="[^"]*"', f'points="{points}"', linking.write_spec(suggested), count=1)
    with pytest.raises(InputError, match="must be rising scores"):
        linking.read_spec(xml)
