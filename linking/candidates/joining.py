"""Pairs that share a rare key: a value, a word, two of them, or all values but one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import combinations, product

import numpy as np
import polars as pl
from scipy import sparse

from linking.operators.bags import Bags, Integers, encoded, folded, threaded
from linking.operators.declaration import Rows
from linking.operators.matches import Block, Hashes, Matches
from linking.pairs import Pairs

RARE = 36  # a key is rare if it makes at most so many pairs, which keeps the joins linear
RAREST = 3  # of an entity's values or words in a field, so many are combined with others
MOST_FIELDS = 6  # whose values are combined
MOST_VALUES = 12  # of an entity, for each of them to be left out in turn

# Gives the keys of side 0 or 1, in blocks of entities and their keys.
Keys = Callable[[int], list[Block]]


@dataclass(frozen=True, eq=False)
class Shared:
    """For each side, a row for each entity and a column for each token that both have, the rarest first."""

    sides: list[sparse.csr_array]
    pairs: Rows  # that each token makes

    @classmethod
    def of(cls, sides: Sequence[Bags], spelt: Sequence[pl.Series]) -> "Shared":
        """`spelt` is how the tokens of each side are compared."""
        tokens, ids = encoded(*spelt)
        left, right = (
            np.bincount(own, np.bincount(bags.ids, minlength=len(own)), len(tokens))
            for bags, own in zip(sides, ids, strict=True)
        )
        table = pl.DataFrame({"pairs": (left * right).astype(np.int64), "token": tokens}).with_row_index()
        table = table.filter(pl.col("pairs") > 0, pl.col("token") != "").sort("pairs", "token")
        columns = np.full(len(tokens), table.height, np.int32)
        columns[table["index"]] = np.arange(table.height)

        def matrix(side: int) -> sparse.csr_array:
            rows = sides[side].matrix(columns[ids[side]], table.height + 1)[:, :-1]
            rows.sum_duplicates()
            return rows

        return cls(threaded(matrix, (0, 1)), table["pairs"].to_numpy())

    def nth(self, side: int, count: int) -> list[Integers]:
        """Each entity's rarest token, its second rarest and so on. −1 where it has no more."""
        rows = self.sides[side]
        starts, sizes = rows.indptr[:-1], np.diff(rows.indptr)
        return [
            np.where(sizes > place, rows.indices.take(starts + place, mode="clip"), -1)
            for place in range(min(count, sizes.max(initial=0)))
        ]


@dataclass(frozen=True, eq=False)
class Field:
    """What one comparison reads of each side."""

    source: Bags
    target: Bags

    @cached_property
    def values(self) -> Shared:
        sides = self.source, self.target
        return Shared.of(sides, [folded(side.tokens).str.strip_chars() for side in sides])

    @cached_property
    def words(self) -> Shared:
        if not any(
            side.tokens.str.contains(r"[^\p{L}\p{M}\p{N}]").any() for side in (self.source, self.target)
        ):
            return self.values
        sides = threaded(lambda side: side.words, (self.source, self.target))
        return Shared.of(sides, [side.tokens for side in sides])


def joined(read: Sequence[Field]) -> list[Pairs]:
    """The pairs of each kind of key. A pair comes once for each rare key that it shares."""
    kinds: list[Keys] = [partial(_all_but_one, [field.values for field in read])]
    for field in read:
        kinds.append(partial(_single, field.values))
        if field.words is not field.values:
            kinds.append(partial(_single, field.words))
        if field.words is not field.values or len(read) == 1:
            kinds.append(partial(_two_of, field.words))
    telling = sorted((field.values for field in read), key=lambda values: -len(values.pairs))[:MOST_FIELDS]
    kinds += [partial(_one_of_each, first, second) for first, second in combinations(telling, 2)]
    return threaded(partial(_rare_pairs, size=max(len(read[0].source), len(read[0].target))), kinds)


def scattered(numbers: Integers) -> Hashes:
    """A hash whose high bits are good, and whose sums are as good as its terms."""
    mixed = (numbers.astype(np.uint64) + 1) * np.uint64(0x9E3779B97F4A7C15)
    mixed ^= mixed >> 32
    mixed *= np.uint64(0xD6E8FEB86659FD93)
    return mixed


def _single(shared: Shared, side: int) -> list[Block]:
    rare = shared.sides[side][:, : np.searchsorted(shared.pairs, RARE, side="right")].tocoo()
    return [(rare.row, scattered(rare.col))]


def _two_of(shared: Shared, side: int) -> list[Block]:
    return [_both(*two) for two in combinations(shared.nth(side, RAREST), 2)]


def _one_of_each(first: Shared, second: Shared, side: int) -> list[Block]:
    return [_both(*two) for two in product(first.nth(side, RAREST), second.nth(side, RAREST))]


def _both(first: Integers, second: Integers) -> Block:
    entities = np.flatnonzero((first >= 0) & (second >= 0))
    return entities, scattered(first[entities].astype(np.int64) << 32 | second[entities])


def _all_but_one(fields: Sequence[Shared], side: int) -> list[Block]:
    """For entities whose values are all so common that no two of them are rare together."""
    rows = sparse.hstack([field.sides[side] for field in fields], format="csr")
    hashes, sizes = scattered(np.arange(rows.shape[1])), np.diff(rows.indptr)
    entities = np.flatnonzero((sizes >= RAREST) & (sizes <= MOST_VALUES))
    totals, starts, sizes = (rows @ hashes)[entities], rows.indptr[entities], sizes[entities]
    blocks: list[Block] = [(entities, totals)]
    for place in range(sizes.max(initial=0)):
        has = sizes > max(place, RAREST)
        blocks.append((entities[has], totals[has] - hashes[rows.indices[starts[has] + place]]))
    return blocks


def _rare_pairs(keys: Keys, size: int) -> Pairs:
    matches = Matches.of(keys(0), keys(1), size)
    return Pairs(*(rows.astype(np.int64) for rows in matches.pairs(np.flatnonzero(matches.sizes <= RARE))))
