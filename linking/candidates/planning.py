"""Choosing among the ways to find candidates."""

from dataclasses import dataclass

from linking.candidates.batching import check_count
from linking.candidates.bounds import Bounds
from linking.candidates.conditions import Joins
from linking.candidates.contending import FEW
from linking.candidates.index import Index
from linking.evaluator import Evaluator, needs_rivals
from linking.rule import walk
from linking.spec import PreMatching
from triples.limits import CANDIDATE_PAIRS

ALIKE = "Compared the pairs that share rare values or words, or whose text is most alike."
AFFORDABLE = 50_000_000  # pairs that are scored rather than risk losing a link
SAMPLE = 5_000  # entities a side on which indexes are tried before one is built
MATCHES_PER_SCORE = 8  # finding a pair in an index is about so many times cheaper than scoring it


@dataclass(frozen=True)
class Plan:
    method: str  # one sentence for a curator
    lossless: bool  # whether it has every pair that reaches the threshold
    expected: int  # about how many pairs it yields
    index: Index
    contenders: bool = False  # whether these are the pairs among which rivals are looked for
    missed: int | None = None  # about how many links it loses, if choosing the pairs showed that


def plan(
    evaluator: Evaluator,
    threshold: float,
    prematching: PreMatching | None = None,
    *,
    accept: float | None = None,
    exhaustive_below: int = 1_000_000,
    affordable: int = AFFORDABLE,
) -> Plan:
    """How to find the pairs that may score at least `threshold`.

    It loses none if that takes scoring at most `affordable` pairs, unless the spec asks for pre-matching.
    If it must lose some, it looks after those that reach `accept`.
    """
    accept = threshold if accept is None else accept
    chosen = _chosen(evaluator, threshold, accept, prematching, exhaustive_below, affordable)
    check_count(chosen.expected)
    return chosen


def _chosen(
    evaluator: Evaluator,
    threshold: float,
    accept: float,
    prematching: PreMatching | None,
    exhaustive_below: int,
    affordable: int,
) -> Plan:
    sources, targets = len(evaluator.source), len(evaluator.target)
    affordable = min(affordable, CANDIDATE_PAIRS.value)
    exhaustive_below = min(exhaustive_below, CANDIDATE_PAIRS.value + 1)
    possible = sources * targets
    everything = Plan("Compared all pairs.", True, possible, Index.everything(sources, targets))
    if prematching and possible:
        return _searched(evaluator, prematching)
    if possible > FEW and any(map(needs_rivals, walk(evaluator.rule.root))):
        pairs, missed = evaluator.searched()
        return Plan(ALIKE, False, len(pairs), Index.listing(pairs), contenders=True, missed=missed)
    if possible < max(exhaustive_below, 1):
        return everything
    if indexed := _indexed(evaluator, threshold, min(affordable, possible - 1)):
        return indexed
    return everything if possible <= affordable else _blocked(evaluator, accept) or everything


def _indexed(evaluator: Evaluator, threshold: float, most: int) -> Plan | None:
    bounds = Bounds(evaluator.rule, Joins.among(evaluator, SAMPLE))
    cover = bounds.reaching(evaluator.rule.root, threshold)
    if cover is None or bounds.cost(cover) > most * MATCHES_PER_SCORE:
        return None
    size = max(len(evaluator.source), len(evaluator.target))
    whole = bounds.sample if size <= SAMPLE else Joins.among(evaluator, size)
    joins = [join for clause in cover if (join := whole.of(clause))]
    if len(joins) < len(cover):  # a metric can index the sample's values, but not all values
        return None
    index = Index.of(joins)
    if index.matches > most * MATCHES_PER_SCORE or (expected := index.expected()) > most:
        return None
    means = "; ".join(dict.fromkeys(join.about for join in joins))
    method = f"Compared only the pairs that can reach the threshold, found by an index ({means})."
    return Plan(method if joins else "No pair can reach the threshold.", True, expected, index)


# The two below import their modules on need, as most runs do without what those load.


def _searched(evaluator: Evaluator, prematching: PreMatching) -> Plan:
    from linking.candidates.prematching import hits

    pairs = hits(evaluator, prematching)
    method = (
        f"Compared each source entity with its best hits in a text search (BM25), "
        f"at most {prematching.hit_limit} for each indexed path."
    )
    return Plan(method, False, len(pairs), Index.listing(pairs))


def _blocked(evaluator: Evaluator, accept: float) -> Plan | None:
    from linking.candidates.blocking import likely_pairs

    if (likely := likely_pairs(evaluator, accept)) is None:
        return None
    pairs, missed = likely
    return Plan(ALIKE, False, len(pairs), Index.listing(pairs), missed=missed)
