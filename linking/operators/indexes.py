"""Key builders that metrics share. None of them loses a pair; a pair may share several keys."""

import math
from collections.abc import Callable, Iterator
from functools import cache
from itertools import combinations, groupby, product

import numpy as np
import polars as pl
from numpy.typing import NDArray

from linking.operators.bags import threaded
from linking.operators.declaration import Floats, Keys, Rows
from linking.operators.matches import Hashes, Matches
from linking.rule import Scale

Codes = NDArray[np.uint32]
# The rows of the strings of one length, and a row of keys for each.
Block = tuple[Rows, Hashes]

# Bounds are widened by this much, so that rounding never drops a pair that lies on one.
SLACK = 1e-9
# The keys that one side may have in all, and the least and the most that this leaves to a value.
KEY_BUDGET, FEWEST_KEYS, MOST_KEYS = 8_000_000, 64, 400
# A key that covers this many characters is rare enough.
RARE_LENGTH = 10
# The ways to shorten a value that are tried, on average and at most, and the matches that a value may bring.
DELETIONS, MOST_DELETIONS, MATCHES = 200, 5_000, 100


def reach(scale: Scale, bound: float, limit: float = 1) -> float:
    """The greatest distance within the bound, where similarity falls from 1 to 0 at `limit`."""
    if scale is Scale.DISTANCE:
        return max(bound, 0) * (1 + SLACK)
    return limit * max(1 - bound + SLACK, 0) if bound > 0 else math.inf


def equal_keys(left: pl.Series, right: pl.Series, about: str = "equal values") -> Keys:
    first, second = (_numbered(values.alias("key")).drop_nulls() for values in (left, right))
    return Keys(first, second, about)


def band_keys(left: Floats, right: Floats, width: float, about: str) -> Keys | None:
    """For numbers, or rows of coordinates, that differ by at most `width` on every axis. NaN has no key."""
    if not width < 1e290:
        return None
    left, right = (np.clip(each if each.ndim > 1 else each[:, None], -1e300, 1e300) for each in (left, right))
    axes = [f"axis{number}" for number in range(left.shape[1])]
    size = max(width, 1e-300) * (1 if len(axes) == 1 else 2)

    def cell(points: Floats) -> Rows:
        if width == 0:
            return (points + 0.0).view(np.int64)  # the sum makes −0 plain 0
        with np.errstate(over="ignore"):
            return np.clip(np.floor(points / size), -(2.0**62), 2.0**62).astype(np.int64)

    def keys(points: Floats, margin: float) -> pl.DataFrame:
        # Rounding keeps order, so the cells from one end of the margin to the other hold all that is in it.
        rows = np.flatnonzero(~np.isnan(points).any(axis=1))
        low, high = cell(points[rows] - margin), cell(points[rows] + margin)
        cells = pl.DataFrame({"value": rows}).with_columns(
            pl.int_ranges(pl.Series(low[:, number]), pl.Series(high[:, number] + 1)).alias(axis)
            for number, axis in enumerate(axes)
        )
        for axis in axes:
            cells = cells.explode(axis)
        return cells.select("value", key=pl.struct(axes).hash())

    return Keys(keys(left, 0), keys(right, width * (1 + SLACK)), about)


def ratio_keys(left: Floats, right: Floats, ratio: float) -> Keys | None:
    """For numbers of one sign, of which the smaller is at least `ratio` of the larger."""
    if ratio <= SLACK:
        return None

    def logarithm(numbers: Floats) -> Floats:
        # Logarithms lie within ±750, so the offsets keep negative numbers and zero apart from the rest.
        with np.errstate(divide="ignore"):
            return np.where(numbers == 0, -1e4, np.log(np.abs(numbers)) + 1e4 * (numbers < 0))

    return band_keys(logarithm(left), logarithm(right), SLACK - math.log(ratio - SLACK), "bands of ratio")


def prefix_keys(left: pl.DataFrame, right: pl.DataFrame, share: float, about: str) -> Keys | None:
    """For sets, as rows of value and token, whose common tokens are at least `share` of each.

    Two such sets agree on one of their rarest tokens, so the frequent ones need no key.
    """
    if share <= 0:
        return None
    every = pl.concat([left, right])
    first, second = (rarest(tokens, every, share).select("value", "key") for tokens in (left, right))
    return Keys(first, second, about)


def rarest(sets: pl.DataFrame, every: pl.DataFrame, share: float) -> pl.DataFrame:
    """So many of each set's tokens that any `share` of it holds one. `key` is a token's rank in `every`."""
    ranks = every.group_by("token").len().sort("len", "token").select("token").with_row_index("key")
    size = pl.len().over("value")
    needed = pl.int_range(pl.len()).over("value") <= size - (size * share - SLACK).ceil()
    return sets.join(ranks, on="token").sort("value", "key").filter(needed)


def edit_keys(left: pl.Series, right: pl.Series, edits: float = 0, share: float = 0) -> Keys | None:
    """For strings at most `edits` plus `share` of the longer one's length apart.

    The longer string is cut into more segments than there are edits, so some stay whole. Each choice of
    whole segments is a key, which the shorter string offers from wherever the edits could have moved them.
    """
    if share >= 1 or math.isinf(edits):
        return None
    sides = _by_length(left), _by_length(right)
    if not share and (found := _deletion_keys(sides, int(edits + SLACK))):
        return found
    weights = _random(max((length for side in sides for length in side), default=0))

    def keys(codes: Codes, length: int, allowed: int, whole: int, longer: bool) -> Hashes:
        cuts = [length * number // (allowed + whole) for number in range(allowed + whole + 1)]
        size = codes.shape[1]
        moves = [
            (runs, shifts)
            for runs, shifts, growth in _moves(allowed, whole)
            if growth == size - length
            and not (longer and any(shifts))
            and all(
                0 <= cuts[a] + by <= size - cuts[b] + cuts[a] for (a, b), by in zip(runs, shifts, strict=True)
            )
        ]
        picks = np.zeros((size, len(moves)), np.uint64)
        for column, (runs, shifts) in enumerate(moves):
            for (a, b), by in zip(runs, shifts, strict=True):
                picks[cuts[a] + by : cuts[b] + by, column] += weights[cuts[a] : cuts[b]]
        hashes: Hashes = codes.astype(np.uint64) @ picks
        return hashes

    def cost(allowed: int, whole: int) -> float:
        if math.comb(allowed + whole, whole) * (allowed + 1) > MOST_KEYS:
            return math.inf
        return len(_moves(allowed, whole))

    return _length_keys(sides, edits, share, keys, cost, "unedited segments")


def _deletion_keys(sides: tuple[dict[int, tuple[Rows, Codes]], ...], edits: int) -> Keys | None:
    """Close strings become equal when each loses at most `edits` characters, and few others do.

    That takes many keys, so they are joined here, a length at a time. What is left as a left string's keys is
    the right strings that it meets. None if the strings are too long, or too many are alike.
    """
    values = sum(len(rows) for side in sides for rows, _ in side.values())
    ways = [
        (math.comb(length, min(edits, length // 2)), len(rows))
        for side in sides
        for length, (rows, _) in side.items()
    ]
    if (
        edits > 2
        or any(each > MOST_DELETIONS for each, _ in ways)
        or sum(map(math.prod, ways)) > DELETIONS * values
    ):
        return None

    def shortened(side: dict[int, tuple[Rows, Codes]], length: int) -> Iterator[Block]:
        for size in side.keys() & range(length, length + edits + 1):
            rows, codes = side[size]
            kept = np.array(list(combinations(range(size), length)), int)
            picks = np.zeros((len(kept), size), np.uint64)
            np.put_along_axis(picks, kept, _random(length), axis=1)
            yield rows[:, None], codes.astype(np.uint64) @ picks.T

    def meetings(length: int) -> Rows | None:
        matches = Matches.of(shortened(sides[0], length), shortened(sides[1], length), values)
        if matches.sizes.sum() > MATCHES * values:
            return None
        left, right = matches.pairs(np.arange(len(matches.middles)))
        return pl.Series(left.astype(np.int64) << 32 | right).unique().to_numpy()

    lengths = {max(length - edits, 0) for side in sides for length in side}
    found = [pairs for pairs in threaded(meetings, lengths) if pairs is not None]
    if len(found) < len(lengths):
        return None
    pairs = pl.Series(np.concatenate([np.zeros(0, np.int64), *found])).unique().sort().to_numpy()
    met = np.flatnonzero(np.bincount(pairs & 0xFFFFFFFF))
    return Keys(
        pl.DataFrame({"value": pairs >> 32, "key": pairs & 0xFFFFFFFF}),
        pl.DataFrame({"value": met, "key": met}),
        "what is left after deletions",
    )


def character_keys(left: pl.Series, right: pl.Series, share: float) -> Keys | None:
    """For strings whose unmatched characters, in any order, are at most `share` of the longer one's length.

    The alphabet is dealt into more groups than there are unmatched characters, so in some groups the two
    strings have the same characters. Each choice of such groups is a key.
    """
    if share >= 1:
        return None
    sides = _by_length(left), _by_length(right)
    every = [codes.ravel() for side in sides for _, codes in side.values()]
    counts = np.bincount(np.concatenate([np.zeros(1, np.uint32), *every]))
    rank = np.argsort(np.argsort(-counts, kind="stable"))
    weights = _random(len(counts))

    def keys(codes: Codes, length: int, allowed: int, whole: int, longer: bool) -> Hashes:
        groups = allowed + whole
        group, weight = rank[codes] % groups, weights[codes]
        sums = np.stack([(weight * (group == number)).sum(axis=1) for number in range(groups)], axis=1)
        choices = np.array(list(combinations(range(groups), whole)))
        hashes: Hashes = sums[:, choices].sum(axis=2) + _random(len(choices))
        return hashes

    def cost(allowed: int, whole: int) -> float:
        return math.comb(allowed + whole, whole) * (allowed + 1)

    return _length_keys(sides, 0, share, keys, cost, "shared characters")


def code_points(values: pl.Series, width: int) -> Codes:
    """A row for each string: its first `width` characters, filled up with zeros."""
    width = max(width, 1)
    return np.array(values.to_list(), dtype=f"U{width}").view(np.uint32).reshape(len(values), width)


def _length_keys(
    sides: tuple[dict[int, tuple[Rows, Codes]], ...],
    edits: float,
    share: float,
    keys: Callable[[Codes, int, int, int, bool], Hashes],
    cost: Callable[[int, int], float],
    about: str,
) -> Keys:
    """Keys for each length that the longer string of a pair can have, on either side.

    More whole parts make rarer keys, but more of them. With none, the length alone is the key.
    """
    values = max(1, *(sum(len(rows) for rows, _ in side.values()) for side in sides))
    affordable = min(max(KEY_BUDGET // values, FEWEST_KEYS), MOST_KEYS)

    def whole_parts(length: int, allowed: int) -> int:
        whole = 0
        while whole < min(3, length - allowed) and cost(allowed, whole + 1) <= affordable:
            whole += 1
            if not allowed or length * whole >= RARE_LENGTH * (allowed + whole):
                break
        return whole

    blocks: tuple[list[Block], list[Block]] = [], []
    for side, other in (0, 1), (1, 0):
        for length in sides[side]:
            allowed = min(int(edits + share * length + SLACK), length)
            # Two strings of one length meet once, with the left as the longer.
            shorter = [(other, size) for size in sides[other] if length - allowed <= size <= length - side]
            if not shorter:
                continue
            whole = whole_parts(length, allowed)
            for whose, size in (side, length), *shorter:
                rows, codes = sides[whose][size]
                made = keys(codes, length, allowed, whole, whose == side) if whole else None
                hashes = np.zeros((len(rows), 1), np.uint64) if made is None else made
                blocks[whose].append(
                    (rows, hashes + np.uint64((2 * length + side) * 0x9E3779B97F4A7C15 % 2**64))
                )
    return Keys(_frame(blocks[0]), _frame(blocks[1]), f"length and {about}")


@cache
def _moves(edits: int, whole: int) -> list[tuple[tuple[tuple[int, int], ...], tuple[int, ...], int]]:
    """Each way to keep `whole` segments: their runs, how far each has moved, and the growth of the string.

    Hand each edit to a segment of its own, the nearest that is free. Every stretch of taken segments then
    holds as many edits as segments, and so cannot grow or shrink by more.
    """

    def ways() -> Iterator[tuple[tuple[tuple[int, int], ...], tuple[int, ...], int]]:
        for kept in combinations(range(edits + whole), whole):
            stretches = [(keep, list(run)) for keep, run in groupby(range(edits + whole), kept.__contains__)]
            runs = tuple((run[0], run[-1] + 1) for keep, run in stretches if keep)
            for growth in product(
                *([0] if keep else range(-len(run), len(run) + 1) for keep, run in stretches)
            ):
                if sum(growth) <= 0:
                    shifts = tuple(sum(growth[:at]) for at, (keep, _) in enumerate(stretches) if keep)
                    yield runs, shifts, sum(growth)

    return list(ways())


def _by_length(values: pl.Series) -> dict[int, tuple[Rows, Codes]]:
    groups = _numbered(values.alias("text")).group_by(pl.col("text").str.len_chars().alias("length"))
    found = groups.agg("value").sort("length")
    return {
        length: (rows.to_numpy(), code_points(values.gather(rows), length)[:, :length])
        for length, rows in zip(found["length"], found["value"], strict=True)
    }


def _random(count: int) -> Hashes:
    return np.random.default_rng(count).integers(2**64, size=count, dtype=np.uint64)


def _numbered(values: pl.Series) -> pl.DataFrame:
    return values.to_frame().with_columns(value=pl.int_range(len(values))).select("value", values.name)


def _frame(blocks: list[Block]) -> pl.DataFrame:
    values = [np.repeat(rows, hashes.shape[1]) for rows, hashes in blocks]
    keys = [hashes.ravel() for _, hashes in blocks]
    return pl.DataFrame(
        {
            "value": np.concatenate([np.zeros(0, np.int64), *values]),
            "key": np.concatenate([np.zeros(0, np.uint64), *keys]),
        }
    )
