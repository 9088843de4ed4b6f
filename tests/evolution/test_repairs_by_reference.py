"""Plans, doubts and carried decisions, against a plain implementation that goes link by link."""

import random
from functools import partial

import polars as pl
import pytest

from evolution.repair import Step, repair
from evolution.repair.decisions import carried_verdicts
from evolution.repair.doubts import DOUBTS, Rescoring, with_doubts
from evolution.repair.fates import follow

NAMES = "abcdefgh"
FATES = ["same", "moved", "updated", "renewed", "merged", "deprecated", "split", "doubtful", "removed"]
CHANGES = {
    "type": pl.String,
    "old": pl.String,
    "new": pl.String,
    "follows_move": pl.Boolean,
    "deprecated": pl.Boolean,
    "successors": pl.List(pl.String),
}
PAIRS = {"source": pl.String, "target": pl.String}
LINKS = PAIRS | {"link_type": pl.String, "score": pl.Float64, "doubt": pl.String}
ACCEPT = 0.8

pytestmark = pytest.mark.parametrize("seed", range(20))


def some_history(draw):
    """Gives, for each version, the fate and the next IRI of every resource that changed."""
    return [
        {
            old: (
                fate,
                draw.choice(NAMES.replace(old, "")) if fate in ("moved", "renewed", "merged") else old,
            )
            for old, fate in zip(draw.sample(NAMES, 4), draw.choices(FATES, k=4), strict=True)
        }
        for _ in range(draw.randint(0, 3))
    ]


def as_steps(history):
    def row(old, fate, new):
        if fate in ("same", "updated", "deprecated"):
            return "updated", old, old, fate == "same", fate == "deprecated", None
        kind = fate if fate in ("moved", "renewed") else "removed"
        return kind, old, None if new == old else new, False, False, ["y", "z"] if fate == "split" else None

    return [
        Step(
            pl.DataFrame([row(old, *event) for old, event in events.items()], CHANGES, orient="row"),
            pl.Series([old for old, (fate, _) in events.items() if fate == "doubtful"], dtype=pl.String),
        )
        for events in history
    ]


def some_pairs(draw, count):
    return [(draw.choice(NAMES), draw.choice(NAMES)) for _ in range(count)]


def some_links(draw):
    return [
        (*pair, "is", draw.choice([None, 0.5, 0.9]), draw.choice([None, None, DOUBTS["split"]]))
        for pair in dict.fromkeys(some_pairs(draw, 30))
    ]


def plain_follow(pair, histories):
    """Gives the new pair, and the worse fate of its two ends."""
    ends, worst = [], "same"
    for term, history in zip(pair, histories, strict=True):
        for events in history:
            fate, term = events.get(term, ("same", term))
            worst = max(worst, fate, key=FATES.index)
            if fate in ("split", "doubtful", "removed"):
                break
        ends.append(term)
    return tuple(ends), worst


def plain_plan(pairs, histories):
    """Gives the new pair, the fate and the action for each pair."""
    followed, plan, taken = {pair: plain_follow(pair, histories) for pair in pairs}, {}, set()
    for pair in sorted(pairs, key=lambda pair: followed[pair][0] != pair):
        new, fate = followed[pair]
        if fate == "removed":
            action = "delete"
        elif new in taken or (new[0] == new[1] and pair[0] != pair[1]):
            action = "fold"
        else:
            taken.add(new)
            action = "hold" if fate in ("split", "doubtful") else "keep" if new == pair else "rewrite"
        plan[pair] = new, fate, action
    return [plan[pair] for pair in pairs]


def plain_doubt(fate, action, score, doubt, rescored, has_rule):
    """Gives the new score, the doubt, and whether the doubt is new."""
    if action in ("delete", "fold"):
        return score, doubt, False
    reason = DOUBTS.get(fate)
    if has_rule and fate in ("updated", "renewed", "merged"):
        fell = rescored is None or rescored < min(ACCEPT, score or 1)
        reason = f"What it links was {fate}, and the rule no longer scores this as a link." if fell else None
    if has_rule and fate in ("updated", "renewed", "merged", "deprecated"):
        score = rescored
    return score, reason or doubt, reason not in (None, doubt)


def planned(links, histories):
    source, target = map(as_steps, histories)
    return repair(pl.DataFrame(links, LINKS, orient="row"), source=source, target=target).plan


def test_every_link_gets_its_new_ends_and_its_action(seed):
    draw = random.Random(seed)
    links, histories = some_links(draw), (some_history(draw), some_history(draw))
    worst = pl.max_horizontal("source_fate", "target_fate")
    found = planned(links, histories).select("new_source", "new_target", worst, "action").rows()
    assert [(row[:2], *row[2:]) for row in found] == plain_plan([link[:2] for link in links], histories)


@pytest.mark.parametrize("has_rule", [False, True])
def test_links_that_drifted_are_rescored_or_doubted(seed, has_rule):
    draw = random.Random(seed)
    links, histories = some_links(draw), (some_history(draw), some_history(draw))
    scores = {(s, t): draw.choice([None, 0.4, 0.5, 0.7, ACCEPT, 1.0]) for s in NAMES for t in NAMES}

    def score(pairs):
        assert pairs.height, "A scorer may have to load both datasets, so it is not called in vain."
        return pl.Series([scores[pair] for pair in pairs.rows()], dtype=pl.Float64)

    found = with_doubts(planned(links, histories), Rescoring(score, ACCEPT) if has_rule else None)
    plan = plain_plan([link[:2] for link in links], histories)
    assert found.select("new_score", "doubt", "newly_doubted").rows() == [
        plain_doubt(fate, action, *link[3:], scores[new], has_rule)
        for link, (new, fate, action) in zip(links, plan, strict=True)
    ]


@pytest.mark.parametrize("doubts_given", [False, True])
def test_verdicts_follow_their_pairs(seed, doubts_given):
    draw = random.Random(seed)
    histories, doubted = (some_history(draw), some_history(draw)), some_pairs(draw, 20)
    pairs = some_pairs(draw, 20)
    verdicts = [(*pair, draw.choice(["accept", "reject", "unsure"]), n) for n, pair in enumerate(pairs)]
    expected = []
    for source, target, verdict, action in verdicts:
        new, fate = plain_follow((source, target), histories)
        if new not in pairs and fate != "removed" and (fate != "merged" or verdict == "accept"):
            expected.append((*new, verdict, action, new in doubted if doubts_given else fate != "moved"))
    found = carried_verdicts(
        pl.DataFrame(verdicts, PAIRS | {"verdict": pl.String, "action": pl.Int64}, orient="row"),
        [partial(follow, steps=as_steps(history)) for history in histories],
        pl.DataFrame(doubted, PAIRS, orient="row") if doubts_given else None,
    )
    assert found.select(*PAIRS, "verdict", "action", "doubted").rows() == expected
