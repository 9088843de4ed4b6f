"""Likely pairs, for a rule with no affordable index: those that share something rare, or look alike."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import polars as pl
from scipy import sparse

from linking.candidates.batching import distinct, repeated, sample
from linking.candidates.conditions import Join, by_entity
from linking.candidates.ranking import WORD, best_matches, fold, trigram_vectors
from linking.evaluator import Evaluator, Pairs
from linking.operators.declaration import Rows
from linking.rule import Compare, Side, side_of, walk

RARE = 36  # a key is rare if it makes at most so many pairs, which keeps the joins linear
RAREST = 3  # of an entity's values or words in a field, so many are combined with others
MOST_FIELDS = 6  # whose values are combined
NEAREST = 10
SMALL = 50_000  # entities a side that can all be ranked by trigrams
TRIAL = 2_000
EFFORT = 300_000_000

KEY, VALUE = pl.col("key"), pl.col("value")


@dataclass(frozen=True, eq=False)
class Field:
    """What one comparison reads of each side: the columns entity and value."""

    source: pl.DataFrame
    target: pl.DataFrame


def fields(evaluator: Evaluator) -> list[Field]:
    """Those of the comparisons that ask to be indexed or, if none does, of all."""
    nodes = [
        node
        for node in walk(evaluator.rule.root)
        if isinstance(node, Compare) and side_of(node.inputs[0]) is not side_of(node.inputs[1])
    ]
    nodes = [node for node in nodes if node.indexing] or nodes
    found = []
    for node in {(frozenset(node.inputs), node.submetric): node for node in nodes}.values():
        step = 1 if side_of(node.inputs[0]) is Side.SOURCE else -1
        if node.submetric:
            for inner in fields(evaluator.items(node)):
                items = zip((inner.source, inner.target), evaluator.values(node), strict=True)
                frames = [by_entity(rows.rename({"entity": "item"}), values) for rows, values in items]
                found.append(Field(*frames[::step]))
        else:
            found.append(Field(*(_texts(evaluator.lists(value)) for value in node.inputs[::step])))
    return found


def _texts(lists: pl.Series) -> pl.DataFrame:
    rows = lists.to_frame("value").with_row_index("entity").explode("value").drop_nulls()
    plain = (rows["value"].str.len_bytes() == rows["value"].str.len_chars()).all()  # ASCII has no accents
    text = VALUE.str.to_lowercase() if plain else fold(VALUE)
    return rows.select(pl.col("entity").cast(pl.Int64), text.str.strip_chars()).filter(VALUE != "")


def likely_pairs(evaluator: Evaluator, read: list[Field], threshold: float | None) -> Pairs:
    """Without a threshold nothing is scored, and many leftovers are not ranked."""
    found = [_rare_pairs(join) for join in _joins(read)]
    joined = distinct(*found)
    # With fewer than three fields no pair of values survives a typo, and one shared word settles nothing.
    settled = evaluator.without_selves(joined if len(read) >= 3 else repeated(*found))
    sources, targets = np.arange(len(evaluator.source)), np.arange(len(evaluator.target))
    if max(len(sources), len(targets)) > SMALL:
        sources = np.flatnonzero(np.bincount(settled.source, minlength=len(sources)) == 0)
        if len(targets) > SMALL:
            targets = np.flatnonzero(np.bincount(settled.target, minlength=len(targets)) == 0)
    if len(sources) > max(SMALL, TRIAL):
        if threshold is None:
            return joined
        # Most of them may simply have no counterpart, so a trial shows whether ranking is worth its time.
        trial = next(_lookalikes(read, sources[sample(len(sources), TRIAL)], targets), distinct())
        trial = evaluator.without_selves(trial)
        if not (len(trial) and (evaluator.score(trial) >= threshold).any()):
            return joined
    return distinct(joined, *_lookalikes(read, sources, targets))


def _joins(read: list[Field]) -> Iterator[Join]:
    wholes = []
    for field in read:
        whole = Join(_hashed(field.source), _hashed(field.target))
        yield whole
        wholes.append(_rarest(whole))
        if any(
            rows["value"].str.contains(r"[^\p{L}\p{M}\p{N}]").any() for rows in (field.source, field.target)
        ):
            words = Join(_words(field.source), _words(field.target))
            yield words
            rarest = _rarest(words)
            yield Join(_two_of(rarest.source), _two_of(rarest.target))
        elif len(read) == 1:
            yield Join(_two_of(wholes[-1].source), _two_of(wholes[-1].target))
    telling = sorted(wholes, key=lambda join: -join.target["key"].n_unique())[:MOST_FIELDS]
    for first, second in combinations(telling, 2):
        yield first & second


def _hashed(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.select("entity", key=VALUE.hash())


def _words(rows: pl.DataFrame) -> pl.DataFrame:
    words = rows.lazy().select("entity", VALUE.str.extract_all(WORD).list.unique()).explode("value")
    return words.drop_nulls().select("entity", key=VALUE.hash()).collect()


def _rarest(join: Join) -> Join:
    """Each entity's rarest keys, among those that both sides have."""
    sides = (join.source, join.target)
    if all(np.bincount(rows["entity"].to_numpy()).max(initial=0) <= RAREST for rows in sides):
        return join
    counts = join.counts().select("key", pairs=pl.col("sources") * pl.col("targets"))

    def of(rows: pl.DataFrame) -> pl.DataFrame:
        ranked = rows.join(counts, on="key").sort("entity", "pairs", "key").select("entity", "key")
        return ranked.filter(pl.col("entity").ne_missing(pl.col("entity").shift(RAREST)))

    return Join(of(join.source), of(join.target))


def _two_of(rows: pl.DataFrame) -> pl.DataFrame:
    twos = rows.lazy().join(rows.lazy(), on="entity").filter(pl.col("key_right") > KEY)
    return twos.select("entity", key=pl.struct("key", "key_right").hash()).collect()


def _rare_pairs(join: Join) -> Pairs:
    rare = join.counts().filter(pl.col("sources") * pl.col("targets") <= RARE)
    found = join.source.join(rare, on="key", how="semi").join(join.target, on="key")
    return Pairs(found["entity"].to_numpy(), found["entity_right"].to_numpy())


def _lookalikes(read: list[Field], sources: Rows, targets: Rows) -> Iterator[Pairs]:
    """The nearest targets of each source and the reverse, by the sum of the fields' cosines."""
    if not (len(sources) and len(targets)):
        return
    vectors = [trigram_vectors(_text(each.source, sources), _text(each.target, targets)) for each in read]
    left, right = (sparse.hstack(side, format="csr") for side in zip(*vectors, strict=True))
    forth = best_matches(left, right, NEAREST, EFFORT)
    yield Pairs(sources[forth.source], targets[forth.target])
    back = best_matches(right, left, NEAREST // 2, EFFORT)
    yield Pairs(sources[back.target], targets[back.source])


def _text(rows: pl.DataFrame, entities: Rows) -> pl.Series:
    """One text for each of the entities. Punctuation goes, as it varies most in names and codes."""
    wanted = pl.DataFrame({"entity": entities})
    texts = rows.join(wanted, on="entity", how="semi", maintain_order="left").group_by("entity")
    found = wanted.join(texts.agg(VALUE.str.join(" ")), on="entity", how="left", maintain_order="left")
    return found["value"].fill_null("").str.replace_all(r"[^\p{L}\p{M}\p{N} ]", "")
