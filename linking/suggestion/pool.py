"""The comparisons worth trying: paths that are aligned by their values, each with metrics for its kind."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from linking.evaluator import Evaluator, Pairs
from linking.operators.bags import WORD, threaded
from linking.operators.declaration import Floats
from linking.profiling import Kind, PathProfile, profile
from linking.rule import Compare, Input, Side, Transform
from triples.terms import fold

MAX_PATHS = 60  # of a side that are tried
MAX_MERGED = 12  # paths of a side in the comparison of everything
MAX_ALIGNED = 8
MAX_SEEDS = 600
LEAST_GAIN = 0.02


@dataclass(frozen=True)
class Field:
    input: Input
    profile: PathProfile


def fields(evaluator: Evaluator) -> tuple[list[Field], list[Field]]:
    """What each side can be compared on, the most telling first.

    An IRI that is one entity's own is no evidence unless both sides use it: it is minted, often in order.
    """
    found = threaded(lambda end: profile(*end), zip((evaluator.source, evaluator.target), Side, strict=True))

    def usable(own: PathProfile, other: int) -> bool:
        if own.kind is not Kind.IRI or own.uniqueness < 0.5:
            return len(own.samples) > 1 or own.coverage < 1 or own.uniqueness == 1
        triples = (evaluator.source, evaluator.target)[other].data.triples.lazy()
        return (
            not triples.filter(pl.col("o").is_in([f"<{iri}>" for iri in own.samples]))
            .head(1)
            .collect()
            .is_empty()
        )

    source, target = (
        [
            Field(Transform("stripUriPrefix", (each.path,)) if each.kind is Kind.IRI else each.path, each)
            for each in sorted(own, key=lambda each: -each.coverage * each.uniqueness)
            if usable(each, 1 - side)
        ][:MAX_PATHS]
        for side, own in enumerate(found)
    )
    return source, target


def everything(source: Sequence[Field], target: Sequence[Field]) -> Compare:
    """All the values as one text, which needs no alignment. Names come first, as rankings read the start."""

    def merged(own: Sequence[Field]) -> Input:
        inputs = tuple(
            field.input for field in sorted(own, key=lambda field: field.profile.kind is Kind.TEXT)
        )
        return inputs[0] if len(inputs) == 1 else Transform("merge", inputs)

    return Compare("tfidf", (merged(source), merged(target)))


def pool(
    evaluator: Evaluator, source: list[Field], target: list[Field], matches: Pairs, others: Pairs
) -> list[Compare]:
    """`matches` are probably right. `others` are their best rivals, which look alike but are wrong."""
    left, right = _words(evaluator, source), _words(evaluator, target)
    agreed, by_chance = (
        _agreement(left, right, each, len(source), len(target)) for each in (matches, others)
    )
    gains = agreed - by_chance
    aligned = [
        (source[row], target[column])
        for row, column in zip(
            *np.unravel_index(np.argsort(-gains, axis=None, kind="stable"), gains.shape), strict=True
        )
        if gains[row, column] >= max(LEAST_GAIN, min(gains[row].max(), gains[:, column].max()))
    ]
    telling = [
        [
            own[at]
            for at in np.argsort(-best, kind="stable")[:MAX_MERGED]
            if best[at] >= min(LEAST_GAIN / 2, best.max())
        ]
        for own, best in ((source, gains.max(axis=1)), (target, gains.max(axis=0)))
    ]
    whole = everything(*telling)
    general = [
        whole,
        Compare("tfidf", whole.inputs, (("tokens", "words"),)),
        Compare("sharedCode", whole.inputs),
    ]
    return list(
        dict.fromkeys([*general, *(each for pair in aligned[:MAX_ALIGNED] for each in _comparisons(*pair))])
    )


def _words(evaluator: Evaluator, own: list[Field]) -> pl.DataFrame:
    """field, entity, word and weight: a TF-IDF vector of length 1 for each field of each entity."""
    frames = [
        evaluator.lists(field.input).to_frame("word").with_row_index("entity").with_columns(field=number)
        for number, field in enumerate(own)
    ]
    word = pl.col("word")
    words = pl.concat(frames).explode("word").with_columns(fold(word).str.extract_all(WORD)).explode("word")
    rarity = (frames[0].height / pl.len().over("field", "word")).log1p()
    weighted = words.drop_nulls().unique().with_columns(pl.col("entity").cast(pl.Int64), weight=rarity)
    return weighted.with_columns(
        pl.col("weight") / pl.col("weight").pow(2).sum().sqrt().over("field", "entity")
    )


def _agreement(left: pl.DataFrame, right: pl.DataFrame, pairs: Pairs, rows: int, columns: int) -> Floats:
    """For every source field and target field, their mean cosine on the pairs."""
    pairs = pairs[:: -(-len(pairs) // MAX_SEEDS) or 1]
    shared = (
        pl.DataFrame({"entity": pairs.source, "partner": pairs.target})
        .join(left, on="entity")
        .join(right, left_on=["partner", "word"], right_on=["entity", "word"])
        .group_by("field", "field_right")
        .agg(cosine=(pl.col("weight") * pl.col("weight_right")).sum() / max(len(pairs), 1))
    )
    agreement = np.zeros((rows, columns))
    agreement[shared["field"].to_numpy(), shared["field_right"].to_numpy()] = shared["cosine"].to_numpy()
    return agreement.round(9)  # sums come in any order, and ties must stay ties


def _comparisons(source: Field, target: Field) -> Iterator[Compare]:
    inputs, kinds = (source.input, target.input), {source.profile.kind, target.profile.kind}
    lower = [Transform("lowerCase", (each,)) for each in inputs]
    if any(" " in sample for field in (source, target) for sample in field.profile.samples):
        lower = [
            Transform("sortWords", (each,)) for each in lower
        ]  # "Gull Point" is also filed as "Point, Gull"
    if kinds <= {Kind.NUMBER, Kind.DATE, Kind.IRI}:
        yield Compare("equality", inputs)
        if Kind.IRI not in kinds:
            yield Compare("levenshtein", inputs)
        return
    yield Compare("tfidf", inputs)
    yield Compare("tfidf", inputs, (("tokens", "words"),))
    if Kind.TEXT not in kinds:
        yield Compare("levenshtein", (lower[0], lower[1]))
    if any(
        character.isdigit()
        for field in (source, target)
        for sample in field.profile.samples
        for character in sample
    ):
        yield Compare("sharedCode", inputs)
