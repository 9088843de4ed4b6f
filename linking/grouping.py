"""Duplicates as groups, which are joined only if their members are alike on average."""

from dataclasses import dataclass

import numpy as np

from linking.candidates.joining import scattered
from linking.evaluator import Evaluator
from linking.operators.crossing import crossed, starts
from linking.operators.declaration import Floats, Rows
from linking.pairs import Pairs
from linking.rule import Score
from triples.errors import InputError

MEMBERS = 4  # of a group, that stand for it
SEARCHES = 3  # for candidates
CROWDED = 6  # members, who may have had only each other as candidates


@dataclass(frozen=True)
class _Groups:
    """Both columns have a row for each entity, and change as groups are joined."""

    first: Rows  # the first member of its group
    weakest: Floats  # for a first member, the mean score at its group's weakest join


def groups(evaluator: Evaluator, node: Score, threshold: float) -> tuple[Rows, Floats]:
    """Gives, for each entity, its group's first member and the mean score at the group's weakest join.

    The score is NaN for an entity that is alone.
    """
    entities = evaluator.source
    if entities is not evaluator.target:
        raise InputError(
            "groups finds duplicates, so both sides must select the same entities of one dataset."
        )
    found = _Groups(np.arange(len(entities)), np.full(len(entities), np.nan))
    pairs, scores = evaluator.contest(node)
    for search in range(1, SEARCHES + 1):
        sizes = np.bincount(found.first)
        _join(evaluator, node, found, pairs[scores >= threshold], threshold)
        grown = np.bincount(found.first, minlength=len(sizes))[: len(sizes)] > sizes
        if search == SEARCHES or np.bincount(found.first)[np.flatnonzero(grown)].max(initial=0) < CROWDED:
            break
        firsts = np.unique(found.first)
        some = entities.some(firsts)
        further = Evaluator(evaluator.rule, some, some, evaluator.learned).contenders()
        pairs = Pairs(firsts[further.source], firsts[further.target])
        scores = evaluator.score(pairs, node)
    return found.first, found.weakest[found.first]


def _join(evaluator: Evaluator, node: Score, found: _Groups, alike: Pairs, threshold: float) -> None:
    """Round by round, joins the groups that are each other's best. `alike` says which are worth trying."""
    codes = _between(found, alike)
    means = _means(evaluator, node, found, codes)
    while (means >= threshold).any():
        codes, means = codes[means >= threshold], means[means >= threshold]
        low, high = codes >> 32, codes & 0xFFFFFFFF
        # Equal scores go by a hash. By position, a run of equal rows would take a round for each.
        ranks = np.argsort(np.lexsort((scattered(codes), means)))
        best = np.full(len(found.first), -1)
        np.maximum.at(best, np.append(low, high), np.tile(ranks, 2))
        won = (best[low] == ranks) & (best[high] == ranks)

        into, joined = np.arange(len(best)), np.zeros(len(best), bool)
        into[high[won]], joined[low[won]] = low[won], True
        found.first[:] = into[found.first]
        found.weakest[low[won]] = np.fmin(
            means[won], np.fmin(found.weakest[low[won]], found.weakest[high[won]])
        )
        changed = joined[into[low]] | joined[into[high]]
        fresh = _between(found, Pairs(low[changed], high[changed]))
        codes = np.append(codes[~changed], fresh)
        means = np.append(means[~changed], _means(evaluator, node, found, fresh))


def _between(found: _Groups, pairs: Pairs) -> Rows:
    """Gives the codes of the pairs of different groups that these pairs connect."""
    ends = found.first[pairs.source], found.first[pairs.target]
    return np.unique(Pairs(np.minimum(*ends), np.maximum(*ends))[ends[0] != ends[1]].codes())


def _means(evaluator: Evaluator, node: Score, found: _Groups, codes: Rows) -> Floats:
    """Gives, for each pair of groups, the mean score between some of their members."""
    if not len(codes):
        return np.zeros(0)
    sizes = np.bincount(found.first)
    members = np.lexsort((scattered(np.arange(len(found.first))), found.first))
    low, high, some = codes >> 32, codes & 0xFFFFFFFF, np.minimum(sizes, MEMBERS)
    pair, row, column = crossed(some, some, low, high)
    across = Pairs(members[starts(sizes)[low][pair] + row], members[starts(sizes)[high][pair] + column])
    return np.asarray(np.bincount(pair, np.nan_to_num(evaluator.score(across, node))) / np.bincount(pair))
