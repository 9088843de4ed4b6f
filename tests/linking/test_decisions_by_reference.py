"""What decisions do to runs and to linksets, against a plain implementation that goes pair by pair."""

import random

import numpy as np
import polars as pl
import pytest

from linking import decisions as deciding
from linking.running import Run, RunReport
from linking.spec import Cardinality, Interlink

SINGLE = {  # the places in a pair at which an entity may have one link only
    Cardinality.MANY_TO_MANY: [],
    Cardinality.MANY_TO_ONE: [0],
    Cardinality.ONE_TO_MANY: [1],
    Cardinality.ONE_TO_ONE: [0, 1],
}
PAIRS = {"source": pl.String, "target": pl.String}
LINKS = PAIRS | {"link_type": pl.String, "decided": pl.Boolean, "doubt": pl.String}
GONE = "g"  # a resource that neither version describes

pytestmark = [
    pytest.mark.parametrize("cardinality", list(Cardinality)),
    pytest.mark.parametrize("duplicates", [False, True]),
]


def last_words(decisions, known, duplicates):
    last = {}
    for source, target, verdict in decisions:
        last.pop((source, target), None)
        if duplicates:
            last.pop((target, source), None)
        last[(target, source) if duplicates and (target, source) in known else (source, target)] = verdict
    return last


def are_rivals(pair, others, single, either_end=False):
    return any(pair[at] in (other if either_end else [other[at]]) for other in others for at in single)


def standing_of(verdicts, single):
    standing = []
    for pair, verdict in reversed(verdicts.items()):
        if verdict == "accept" and not are_rivals(pair, standing, single):
            standing.append(pair)
    return standing


def plain_statuses(before, decisions, single, duplicates):
    verdicts = last_words(decisions, before, duplicates)
    standing, after = standing_of(verdicts, single), {}
    for pair in before | verdicts:
        if pair in standing:
            after[pair] = "accepted"
        elif verdicts.get(pair) == "reject":
            after[pair] = "rejected"
        elif are_rivals(pair, standing, single, duplicates):
            after[pair] = "outranked"
        else:
            after[pair] = "review" if verdicts.get(pair) == "unsure" else before[pair]
    held = [pair for pair in after if after[pair] in ("accepted", "review")]
    freed = [pair for pair in before if before[pair] in ("accepted", "review") and pair not in held]
    heirs = []
    for pair in [pair for pair in after if after[pair] == "outranked"]:
        if are_rivals(pair, freed, single, duplicates) and not are_rivals(pair, held, single, duplicates):
            if not are_rivals(pair, heirs, single):
                after[pair] = "review"
            heirs.append(pair)
    return after


def plain_effect(links, decisions, single, duplicates):
    known = [link[:2] for link in links]
    verdicts = last_words(decisions, known, duplicates)
    verdicts = {pair: verdict for pair, verdict in verdicts.items() if pair in known or GONE not in pair}
    standing = standing_of(verdicts, single)
    added = [
        (*pair, next((link[2] for link in links if link[0] == pair[0]), "usual"))
        for pair in standing
        if pair not in known
    ]
    dropped = []
    for row, (source, target, _, decided, doubt) in enumerate(links):
        pair = source, target
        if pair not in standing and (
            decided
            or verdicts.get(pair) == "reject"
            or (verdicts.get(pair) == "unsure" and not doubt)
            or (doubt and source in [link[0] for link in added])
            or are_rivals(pair, standing, single)
        ):
            dropped.append(row)
    return dropped, sorted(added)


def some_pairs(draw, most):
    return list(dict.fromkeys(tuple(draw.sample("abcdefg", 2)) for _ in range(draw.randint(0, most))))


def some_decisions(draw, pairs):
    chosen = list(dict.fromkeys([*draw.sample(pairs, len(pairs) // 3), *some_pairs(draw, 4)]))
    draw.shuffle(chosen)
    return [(*pair, draw.choice(["accept", "accept", "reject", "unsure"])) for pair in chosen]


def interlink_of(cardinality):
    return Interlink(
        id="i", source=None, target=None, rule=None, accept=0.8, verify=0.5, cardinality=cardinality
    )


def effect_of(links, decisions, cardinality, duplicates):
    def find(source, target):
        return np.flatnonzero(
            links["source"].is_in(source.implode()) | links["target"].is_in(target.implode())
        )

    return deciding.effect_on_links(
        links,
        decisions,
        ends=deciding.single_ends(interlink_of(cardinality)),
        duplicates=duplicates,
        usual_type="usual",
        dangles=lambda pairs: (pairs["source"] == GONE) | (pairs["target"] == GONE),
        find=find,
    )


def test_decisions_give_a_runs_pairs_their_statuses(cardinality, duplicates):
    report = RunReport(pairs_compared=0, method="", lossless=True, duplicates=duplicates)
    for seed in range(25):
        draw = random.Random(seed)
        before = {pair: draw.choice(["accepted", "review", "outranked"]) for pair in some_pairs(draw, 14)}
        decisions = some_decisions(draw, list(before))
        pairs = pl.DataFrame(
            [(*p, s) for p, s in before.items()], PAIRS | {"status": pl.String}, orient="row"
        )
        run = deciding.overrule(
            Run(interlink_of(cardinality), pairs, report),
            pl.DataFrame(decisions, deciding.DECISIONS, orient="row"),
        )
        found = {row[:2]: row[2] for row in run.pairs.select(*PAIRS, "status").rows()}
        assert found == plain_statuses(before, decisions, SINGLE[cardinality], duplicates), seed


def test_decisions_drop_and_add_a_linksets_links(cardinality, duplicates):
    for seed in range(25):
        draw = random.Random(seed)
        pairs = some_pairs(draw, 14)
        links = [
            (*pair, link_type, draw.random() < 0.15, draw.choice([None, None, "It changed."]))
            for pair in pairs
            for link_type in draw.sample(["same", "near"], draw.choice([1, 1, 2]))
        ]
        decisions = some_decisions(draw, pairs)
        effect = effect_of(
            pl.DataFrame(links, LINKS, orient="row"),
            pl.DataFrame(decisions, deciding.DECISIONS, orient="row"),
            cardinality,
            duplicates,
        )
        found = effect.dropped.tolist(), sorted(effect.added.select(*PAIRS, "link_type").rows())
        assert found == plain_effect(links, decisions, SINGLE[cardinality], duplicates), seed
        assert effect.added["decided"].all()
        assert not effect.added["held"].any()
