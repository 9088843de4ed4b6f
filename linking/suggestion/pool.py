"""The comparisons of a suggested rule: names, fields that correspond, all the values, and neighbours."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np
import polars as pl

from linking.evaluator import Evaluator
from linking.operators.bags import Bags
from linking.operators.declaration import Floats
from linking.pairs import Pairs
from linking.profiling import Kind
from linking.rule import Compare, Input, Params, Path, Score, Side, Transform
from linking.suggestion.fields import Field, Sides

MAX_MERGED = 12  # fields of a side in the comparison of everything
MAX_ALIGNED = 12
MAX_SEEDS = 600
ALIGNED = 0.3  # the least affinity of two fields that are compared
LEAST_GAIN = 0.02
SAME_CLASSES = 0.9  # the share of stated classes that the other side must use too
YEARS = "10"  # apart, at which two years have nothing in common
KILOMETRES = "10"  # and two places
IRIS = Path(Side.SOURCE), Path(Side.TARGET)
NEIGHBOURS = Compare("linkedNeighbours", IRIS)


class Role(Enum):
    """What a comparison is of, which says what its scores mean before the data has told."""

    NAME = auto()  # the entity's own name, a part of it, or an id that both sides use
    NUMBERS = auto()  # those in a name
    CONFLICT = auto()  # whether each name has a word that the other lacks
    CLASS = auto()
    VALUE = auto()  # a short value, in which a difference is a conflict
    FIELD = auto()  # a longer value, in which two descriptions of one thing often differ
    TEXT = auto()  # the text of the names, or of all the values
    HINT = auto()  # which may or may not be worth anything


@dataclass(frozen=True)
class Clue:
    node: Score
    role: Role
    step: float | None = None  # if all that counts is whether the score reaches this

    @property
    def finds(self) -> bool:
        """Says whether candidates are looked for by it."""
        return isinstance(self.node, Compare) and self.node.indexing


def finders(sides: Sides) -> list[Compare]:
    """Gives the comparisons that find candidates before anything is known."""
    source, target = sides.source, sides.target
    found = [_everything(sides, source.fields, target.fields)] if source.fields and target.fields else []
    if source.name and target.name:
        found.append(_everything(sides, [source.name], [target.name]))
    return list(
        dict.fromkeys(found + [clue.node for clue in _without_words(sides) if isinstance(clue.node, Compare)])
    )


def _everything(sides: Sides, source: Sequence[Field], target: Sequence[Field]) -> Compare:
    """All the values as one text, which needs no alignment. Names come first, as rankings read the start."""

    def merged(own: Sequence[Field]) -> Input:
        ordered = sorted(own, key=lambda field: (not field.names, field.kind is Kind.TEXT))
        return sides.spelt(tuple(each for field in ordered for each in field.read))

    return Compare("tfidf", (merged(source), merged(target)))


def _without_words(sides: Sides) -> Iterator[Clue]:
    if sides.keyed:
        yield Clue(Compare("equality", (sides.spelt(IRIS[:1]), sides.spelt(IRIS[1:]))), Role.NAME)
    if sides.source.place and sides.target.place:
        reach = ("unit", "km"), ("threshold", KILOMETRES)
        yield Clue(Compare("wgs84", (sides.source.place, sides.target.place), reach), Role.VALUE)
    if sides.neighbourly:
        yield Clue(NEIGHBOURS, Role.HINT)


def pool(evaluator: Evaluator, sides: Sides, seeds: Pairs) -> list[Clue]:
    """`seeds` are the pairs that look most alike. They show which fields agree, if they are matches."""
    source, target = sides.source, sides.target
    clues = list(_by_fields(evaluator, sides, seeds)) if source.fields and target.fields else []
    if source.name and target.name and (source.main, target.main) != (source.name.read, target.name.read):
        # Of two entities that have the name, the one whose main name it is has the better claim.
        main = sides.spelt(source.main), sides.spelt(target.main)
        clues.append(Clue(Compare("sameWords", main, indexing=False), Role.HINT))
    if source.classes and target.classes:
        first, second = (Transform("stripUriPrefix", (each,)) for each in (source.classes, target.classes))
        ours, theirs = evaluator.bags(first), evaluator.bags(second)
        # Another class is a conflict only if both sides choose from the same classes.
        same = min(_known(ours, theirs), _known(theirs, ours)) >= SAME_CLASSES
        clues.append(
            Clue(Compare("contained", (first, second), indexing=False), Role.CLASS if same else Role.HINT)
        )
    return [*clues, *_without_words(sides)]


def _known(own: Bags, other: Bags) -> float:
    """Gives the share of one side's values that the other side has too."""
    return float(own.tokens.is_in(other.tokens.implode()).to_numpy()[own.ids].sum() / max(len(own.ids), 1))


def _by_fields(evaluator: Evaluator, sides: Sides, seeds: Pairs) -> Iterator[Clue]:
    fields = sides.source.fields, sides.target.fields
    left, right = (_words([evaluator.bags(sides.spelt(field.read)) for field in own]) for own in fields)
    seeds = seeds[:: -(-len(seeds) // MAX_SEEDS) or 1]
    strangers = Pairs(seeds.source, np.roll(seeds.target, len(seeds) // 2))
    shape = len(fields[0]), len(fields[1])
    gains = _agreement(left, right, seeds, shape) - _agreement(left, right, strangers, shape)
    # Fields that correspond are compared even if no pair agrees in them, for that is a conflict.
    headed = np.array([[first.heading == second.heading for second in fields[1]] for first in fields[0]])
    gains[headed] = np.maximum(gains[headed], LEAST_GAIN)
    affinity = 2 * gains + _vocabulary(left, right, shape) / 2 + headed / 2
    dates = [[at for at, field in enumerate(own) if field.kind is Kind.DATE] for own in fields]
    if len(dates[0]) == len(dates[1]) == 1:
        affinity[dates[0], dates[1]] += ALIGNED
    if named := bool(sides.source.name and sides.target.name):
        affinity[0, 0] = np.inf
    aligned = [(fields[0][row], fields[1][column]) for row, column in _best_pairs(affinity)]
    for place, pair in enumerate(aligned):
        # With no heading to go by, the field that agrees best is taken for the name, if it is text.
        unnamed = not any(field.names for pair in aligned for field in pair)
        names = any(field.names for field in pair) or (unnamed and not place and pair[0].kind is Kind.NAME)
        yield from _comparisons(evaluator, sides, *pair, names=names, finds=named and not place)

    telling = []
    for own, best in zip(fields, (gains.max(axis=1), gains.max(axis=0)), strict=True):
        order = np.argsort(-best, kind="stable")[:MAX_MERGED]
        telling.append([own[at] for at in order if best[at] >= min(LEAST_GAIN, best.max())])
    whole = _everything(sides, *telling)
    if not (named and len(telling[0]) == len(telling[1]) == 1):
        yield Clue(whole, Role.TEXT if aligned or not sides.keyed else Role.HINT)
    if _share(evaluator.both(whole), r"\p{L}-?\d|\d-?\p{L}") > 0.1:
        yield Clue(Compare("sharedCode", whole.inputs, indexing=False), Role.TEXT)


def _best_pairs(affinity: Floats) -> Iterator[tuple[int, int]]:
    """Gives the rows and columns of the highest cells, each row and column once."""
    left = affinity.copy()
    for _ in range(MAX_ALIGNED):
        row, column = np.unravel_index(np.argmax(left), left.shape)
        if left[row, column] < ALIGNED:
            return
        yield int(row), int(column)
        left[row, :] = left[:, column] = -np.inf


def _words(fields: list[Bags]) -> pl.DataFrame:
    """field, entity, word and weight: a TF-IDF vector of length 1 for each field of each entity."""
    frames = []
    for number, field in enumerate(fields):
        words = field.words
        weights = np.log1p(len(words) / np.bincount(words.ids)[words.ids])
        lengths = np.sqrt(np.bincount(words.owners, weights**2))[words.owners]
        frame = {"entity": words.owners, "word": words.tokens.gather(words.ids), "weight": weights / lengths}
        frames.append(pl.DataFrame(frame).with_columns(field=number))
    return pl.concat(frames)


def _products(joined: pl.DataFrame, shape: tuple[int, int]) -> Floats:
    cells = joined.group_by("field", "field_right").agg((pl.col("weight") * pl.col("weight_right")).sum())
    table = np.zeros(shape)
    table[cells["field"].to_numpy(), cells["field_right"].to_numpy()] = cells["weight"].to_numpy()
    return table.round(9)  # sums come in any order, and ties must stay ties


def _agreement(left: pl.DataFrame, right: pl.DataFrame, pairs: Pairs, shape: tuple[int, int]) -> Floats:
    """For every source field and target field, their mean cosine on the pairs."""
    own = pl.DataFrame({"entity": pairs.source, "partner": pairs.target}).join(left, on="entity")
    shared = own.join(right, left_on=["partner", "word"], right_on=["entity", "word"])
    return _products(shared, shape) / max(len(pairs), 1)


def _vocabulary(left: pl.DataFrame, right: pl.DataFrame, shape: tuple[int, int]) -> Floats:
    """For every source field and target field, how far they use the same words, from 0 to 1."""
    shares = [
        words.group_by("field", "word")
        .len()
        .with_columns(weight=(pl.col("len") / pl.sum("len").over("field")).sqrt())
        for words in (left, right)
    ]
    return _products(shares[0].join(shares[1], on="word"), shape)


def _share(sides: Sequence[Bags], pattern: str) -> float:
    """Gives the share of values that match, on the side where it is lower."""
    matching = (bags.tokens.str.contains(pattern).to_numpy()[bags.ids] for bags in sides)
    return min(float(each.sum()) / max(len(each), 1) for each in matching)


def _comparisons(
    evaluator: Evaluator, sides: Sides, source: Field, target: Field, *, names: bool, finds: bool
) -> Iterator[Clue]:
    """Those that suit the values of two fields. With `finds`, the first of them looks for candidates."""
    inputs, kinds = (sides.spelt(source.read), sides.spelt(target.read)), {source.kind, target.kind}
    values = [evaluator.bags(each) for each in inputs]

    def by(metric: str, role: Role, params: Params = (), *, first: bool = True) -> Clue:
        return Clue(Compare(metric, inputs, params, indexing=finds and first), role)

    if _share(values, r"^(?:1\d|20)\d\d$") > 0.9:
        yield by("num", Role.VALUE, (("maxDistance", YEARS),))
    elif kinds <= {Kind.NUMBER, Kind.DATE}:
        yield by("levenshtein", Role.VALUE)
    elif Kind.IRI not in kinds and _share(values, r"^[^\s\p{Han}]+$") > 0.9:
        yield by("levenshtein", Role.NAME if names else Role.VALUE)
    elif not names:
        yield by("tfidf", Role.FIELD)
    else:
        yield by("sameWords", Role.NAME)
        yield by("noConflict", Role.CONFLICT, first=False)
        if max(bags.counts.max(initial=0) for bags in values) > 1:
            # Split into words, each name is compared alone. Together they would hide the one that matches.
            first, second = (Transform("tokenize", (each,)) for each in inputs)
            yield Clue(Compare("tfidf", (first, second), indexing=False), Role.TEXT)
        else:
            yield by("tfidf", Role.TEXT, first=False)
    if names and _share(values, r"\d") > 0.1:
        yield by("sameNumbers", Role.NUMBERS, first=False)
