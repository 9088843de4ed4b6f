"""Tokens as sparse vectors, weighted by rarity, and the cosine of each feature for a batch of pairs."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy import sparse

from evolution.moves.tokens import NAME, REWRITE, SAME_NAME, WORDS
from triples.files.streams import in_threads

Ids = NDArray[np.int64]
Places = NDArray[np.int32]
BATCH = 5_000  # pairs compared at a time


@dataclass(frozen=True)
class Side:
    tokens: sparse.csr_array  # resources × tokens; each feature's part of a row has length 1
    rarity: sparse.csr_array  # resources × features: how much the resource's rarest value there tells
    sizes: sparse.csr_array  # the same cells: how many tokens it has there


@dataclass(frozen=True)
class Vectors:
    old: Side
    new: Side
    features: list[str]
    feature_of: Places  # for each token
    renamed: dict[str, str]  # old features that are compared under a new one's name


@dataclass(frozen=True)
class Compared:
    """Tables of pairs × features. The last three hold rarities, by which side has the feature."""

    scores: sparse.csr_array
    both: sparse.csr_array
    only_old: sparse.csr_array
    only_new: sparse.csr_array


def vectorise(
    old: pl.DataFrame, new: pl.DataFrame, sizes: tuple[int, int], others: pl.DataFrame | None = None
) -> Vectors:
    """`others` holds tokens of old resources that are not compared, and only make a token less rare."""
    renamed = _renamed(old, new)
    old_names = {name: renamed.get(name, name) for name in old["feature"].unique()}
    new_names = {name: name for name in new["feature"].unique()}
    features = sorted({*old_names.values(), *new_names.values()})
    keys = pl.concat([_keys(old, old_names, features), _keys(new, new_names, features)])
    distinct = keys.unique().sort("key").with_columns(place=pl.int_range(pl.len(), dtype=pl.Int32)).collect()
    placed = keys.join(distinct.lazy(), on="key", how="left", maintain_order="left")
    columns = placed.select("place").collect().to_series().to_numpy()
    feature_of = (distinct["key"] // 2**40).to_numpy().astype(np.int32)
    del keys, placed
    strength, whole = np.zeros(len(feature_of)), np.zeros(len(feature_of), bool)
    calls = []
    for tokens, at, size in zip((old, new), np.split(columns, [old.height]), sizes, strict=True):
        strength[at], whole[at] = tokens["strength"].to_numpy(), tokens["whole"].to_numpy()
        calls.append((tokens["id"].cast(pl.Int32).to_numpy(), at, (size, len(feature_of))))
    del old, new, tokens  # they take more memory than anything that follows
    held = list(in_threads(_holding, calls))
    holders = np.maximum(*(np.bincount(each.indices, minlength=len(feature_of)) for each in held))
    everyone = max(sizes)
    if others is not None and others.height:
        also = others.filter(pl.col("feature").is_in(list(old_names))).unique(["id", "feature", "token"])
        places = _keys(also, old_names, features).collect().join(distinct, on="key")["place"]
        holders += np.bincount(places, minlength=len(feature_of))
        everyone += others["id"].n_unique()
    rarity = np.log1p(everyone / holders)
    tells = np.where(whole | (np.array(features, object)[feature_of] == WORDS), rarity, 1e-3)
    common = feature_of, len(features), rarity * strength, tells
    before, after = in_threads(_side, [(each, *common) for each in held])
    return Vectors(before, after, features, feature_of, renamed)


def _keys(tokens: pl.DataFrame, names: dict[str, str], features: list[str]) -> pl.LazyFrame:
    """The feature's number goes in the high bits, so a feature's tokens are neighbours."""
    numbers = pl.Series(list(names.values()), dtype=pl.Enum(features)).to_physical()
    known = pl.Series(list(names), dtype=pl.Categorical).to_physical()
    number = pl.col("feature").to_physical().replace_strict(known, numbers).cast(pl.UInt64)
    return tokens.lazy().select(key=number * 2**40 + pl.col("token") % 2**40)


def _holding(rows: Places, columns: Places, shape: tuple[int, int]) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(rows), bool), (rows, columns)), shape)


def _side(
    held: sparse.csr_array,
    feature_of: Places,
    width: int,
    weight: NDArray[np.float64],
    tells: NDArray[np.float64],
) -> Side:
    features = feature_of[held.indices]
    begins = np.ones(len(features) + 1, bool)
    begins[1:-1] = features[1:] != features[:-1]
    begins[held.indptr] = True
    bounds = np.flatnonzero(begins)
    starts, sizes = bounds[:-1], np.diff(bounds)
    rarest = np.maximum.reduceat(tells[held.indices], starts)
    values = weight[held.indices]
    values /= np.repeat(np.sqrt(np.add.reduceat(values**2, starts)), sizes)
    cells, shape = (features[starts], np.searchsorted(bounds, held.indptr)), (held.shape[0], width)
    return Side(
        sparse.csr_array((values, held.indices, held.indptr), held.shape),
        sparse.csr_array((rarest, *cells), shape),
        sparse.csr_array((sizes, *cells), shape),
    )


def _renamed(old: pl.DataFrame, new: pl.DataFrame) -> dict[str, str]:
    """The old features whose values are now found under another, which did not hold them before."""
    before, after = (
        side.filter(
            pl.col("whole") | (pl.col("strength") == 1),
            ~pl.col("feature").is_in([NAME, WORDS, REWRITE, SAME_NAME]),
        )
        .select("feature", "token")
        .unique()
        .with_columns(size=pl.len().over("feature"))
        for side in (old, new)
    )
    shared = pl.col("shared")
    overlap = before.join(after, on="token").group_by("feature", "feature_right", "size", "size_right")
    counts = overlap.len("shared").sort("shared", "feature", "feature_right", descending=True)
    # A feature that holds nearly every value overlaps with all others, so overlaps are taken as cosines.
    alike = shared / (pl.col("size").cast(pl.Float64) * pl.col("size_right")).sqrt()
    same = alike.filter(pl.col("feature") == pl.col("feature_right")).sum()
    counts = counts.filter(
        alike > 2 * same.over("feature"),
        alike > 2 * same.over("feature_right"),
        shared * 4 >= pl.min_horizontal("size", "size_right"),
    )
    renamed: dict[str, str] = {}
    for was, now in counts.select("feature", "feature_right").iter_rows():
        if was not in renamed and now not in renamed.values():
            renamed[was] = now
    return renamed


def joined(first: Vectors, second: Vectors) -> Vectors:
    old, new = (
        Side(*(sparse.hstack(parts, "csr") for parts in zip(vars(a).values(), vars(b).values(), strict=True)))
        for a, b in ((first.old, second.old), (first.new, second.new))
    )
    feature_of = np.concatenate([first.feature_of, second.feature_of + len(first.features)])
    return Vectors(old, new, first.features + second.features, feature_of, first.renamed | second.renamed)


def cosines(vectors: Vectors, pairs: pl.DataFrame) -> sparse.csr_array:
    """Pairs × features."""
    old, new = pairs["old"].to_numpy(), pairs["new"].to_numpy()
    tokens = len(vectors.feature_of)
    by_feature = sparse.csr_array(
        (np.ones(tokens), (np.arange(tokens, dtype=np.int32), vectors.feature_of)),
        (tokens, len(vectors.features)),
    )

    def of_batch(start: int) -> sparse.csr_array:
        at = slice(start, start + BATCH)
        return (vectors.old.tokens[old[at]] * vectors.new.tokens[new[at]]) @ by_feature

    batches = ((start,) for start in range(0, max(len(old), 1), BATCH))
    return sparse.vstack(list(in_threads(of_batch, batches)), "csr").minimum(1)


def compare_pairs(vectors: Vectors, pairs: pl.DataFrame, scores: sparse.csr_array | None = None) -> Compared:
    """`scores` are the pairs' `cosines`, if those are known."""
    before, after = vectors.old.rarity[pairs["old"].to_numpy()], vectors.new.rarity[pairs["new"].to_numpy()]
    had, has = before * after.sign(), after * before.sign()
    scores = cosines(vectors, pairs) if scores is None else scores
    both, only_old, only_new = (had + has) / 2, before - had, after - has
    if SAME_NAME in vectors.features:
        # One name in common is a full score, and none is no evidence.
        same = np.array(vectors.features) == SAME_NAME
        shared = _columns(scores, same).sign()
        scores, both = _columns(scores, ~same) + shared, _columns(both, ~same) + shared * both
        only_old, only_new = _columns(only_old, ~same), _columns(only_new, ~same)
    return Compared(scores, both, only_old, only_new)


def _columns(table: sparse.csr_array, kept: NDArray[np.bool_]) -> sparse.csr_array:
    """The table with its other columns emptied."""
    table = table.copy()
    table.data[~kept[table.indices]] = 0
    table.eliminate_zeros()
    return table
