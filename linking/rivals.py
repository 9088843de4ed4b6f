"""What else a pair's entities could be linked to, for the aggregations that weigh a pair against that.

A run stores one table for each side, so that any pair can later be scored as the run would have.
"""

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from linking.keys import key_of
from linking.operators.competing import claims_on, odds_of, others
from linking.operators.declaration import Floats, Rows
from linking.operators.rivalry import CONTEST, GROUPS, LEAD
from linking.pairs import Pairs
from linking.rule import Aggregate, Rule, Side

if TYPE_CHECKING:
    from linking.evaluator import Evaluator

LEAST_ODDS = 1e-3  # of a pair that is a rival to others


@dataclass(frozen=True)
class Podium:
    """For each entity of one side: its best partner, and what stands against other pairs and against that.

    For `lead`, these are its best and its second best score. For `contest`, they are the odds that it
    belongs with anyone, and with anyone else. For `groups`, the partner is the first member of its group,
    and `best` is the mean score at the group's weakest join.
    """

    best: Floats
    partner: Rows
    second: Floats

    def rival(self, entities: Rows, partners: Rows) -> Floats:
        """Gives what stands against each entity's pair with that partner. NaN if there is nobody else."""
        return np.where(self.partner[entities] == partners, self.second[entities], self.best[entities])


def of(evaluator: "Evaluator", node: Aggregate, pairs: Pairs) -> Floats:
    """Gives the two rows that the node's aggregation takes after its operand's scores."""
    sides = evaluator.source, evaluator.target
    first, second = (
        evaluator.once((key, own), partial(from_table, evaluator.learned[key], own.terms))
        for key, own in zip(learn(evaluator, node), sides, strict=True)
    )
    if node.function == GROUPS.id:
        same = first.partner[pairs.source] == second.partner[pairs.target]
        return np.array([np.where(same, first.best[pairs.source], np.nan)] * 2)
    sources, targets = (evaluator.once(own, partial(identities, own.terms)) for own in sides)
    return np.array(
        [first.rival(pairs.source, targets[pairs.target]), second.rival(pairs.target, sources[pairs.source])]
    )


def learn(evaluator: "Evaluator", node: Aggregate) -> list[str]:
    """Works out each side's podium if the evaluator lacks it, and gives their keys in `learned`."""
    named = ("rivals",) if node.function == LEAD.id else (node.function, node.params)
    keys = [f"{key_of(*named, node.operands[0], evaluator.rule.missing)}-{side}" for side in Side]
    if evaluator.lacks(keys[0]):
        terms = evaluator.source.terms, evaluator.target.terms
        for at, found in enumerate(_podiums(evaluator, node)):
            evaluator.learned[keys[at]] = as_table(found, terms[at], terms[1 - at])
    return keys


def _podiums(evaluator: "Evaluator", node: Aggregate) -> list[Podium]:
    among, scores = evaluator.contest(node.operands[0])
    sizes = len(evaluator.source), len(evaluator.target)
    if node.function == LEAD.id:
        return [podium(*ends, scores, size) for ends, size in zip(among.both_ways(), sizes, strict=True)]
    if node.function == GROUPS.id:
        from linking.grouping import groups  # which looks for candidates, and so needs an evaluator

        first, weakest = groups(evaluator, node.operands[0], **GROUPS.arguments(node.params))
        return [Podium(weakest, np.where(np.isnan(weakest), -1, first), np.full(len(first), np.nan))] * 2
    odds, again = odds_of(scores), CONTEST.arguments(node.params)
    among, odds = among[odds >= LEAST_ODDS], odds[odds >= LEAST_ODDS]
    claims = claims_on(among.source, among.target, odds, (again["more_targets"], again["more_sources"]))
    ends = zip(among.both_ways(), claims, sizes, strict=True)
    return [_claimed(own, other, claimed, size) for (own, other), claimed, size in ends]


def _claimed(entities: Rows, partners: Rows, claims: Floats, size: int) -> Podium:
    partner, rest = podium(entities, partners, claims, size).partner, np.zeros(size)
    best = partner[entities] == partners
    rest[entities[best]] = others(entities, claims)[best]
    return Podium(np.bincount(entities, claims, size).astype(np.float64), partner, rest)


def grouping(rule: Rule) -> Aggregate | None:
    """Gives the rule's root, if it makes groups."""
    return rule.root if isinstance(rule.root, Aggregate) and rule.root.function == GROUPS.id else None


def group_pairs(evaluator: "Evaluator", node: Aggregate) -> Pairs:
    """Gives pairs that connect each of the node's groups: every member with the first."""
    table = evaluator.learned[learn(evaluator, node)[0]].filter(pl.col("entity") != pl.col("partner"))
    places = evaluator.source.terms, np.arange(len(evaluator.source))
    return Pairs(
        *(table[end].replace_strict(*places).to_numpy().astype(np.int64) for end in ("partner", "entity"))
    )


def podium(entities: Rows, partners: Rows, scores: Floats, size: int) -> Podium:
    best, second, partner = np.full(size, np.nan), np.full(size, np.nan), np.full(size, -1)
    np.fmax.at(best, entities, scores)
    top = scores == best[entities]
    partner[entities[top]] = partners[top]  # of equals any one will do, as another is then second
    np.fmax.at(second, entities, np.where(partner[entities] == partners, np.nan, scores))
    return Podium(best, partner, second)


def as_table(found: Podium, terms: pl.Series, other_terms: pl.Series) -> pl.DataFrame:
    """Gives the form that is stored with a run, in which entities go by their IRIs."""
    rows = np.flatnonzero(found.partner >= 0)
    return pl.DataFrame(
        {
            "entity": terms.gather(rows),
            "partner": other_terms.gather(found.partner[rows]),
            "best": found.best[rows],
            "second": found.second[rows],
        }
    )


def from_table(table: pl.DataFrame, terms: pl.Series) -> Podium:
    """For any entities. Partners are told by `identities`, since they need not be among the others."""
    rows = terms.to_frame("entity").join(table, on="entity", how="left", maintain_order="left")
    return Podium(rows["best"].to_numpy(), identities(rows["partner"]), rows["second"].to_numpy())


def identities(terms: pl.Series) -> Rows:
    return terms.hash().reinterpret(signed=True).to_numpy()
