"""Tokens as sparse vectors, weighted by rarity, and the cosine of each feature for a batch of pairs."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy import sparse

from evolution.moves.tokens import NAME, WORDS

Ids = NDArray[np.int64]
BATCH = 50_000  # pairs compared at a time


@dataclass(frozen=True)
class Side:
    tokens: sparse.csr_array  # resources × tokens; each feature's part of a row has length 1
    rarity: sparse.csr_array  # resources × features: how much the resource's rarest value there tells


@dataclass(frozen=True)
class Vectors:
    old: Side
    new: Side
    features: list[str]
    feature_of: Ids  # for each token
    renamed: dict[str, str]  # old features that are compared under a new one's name


@dataclass(frozen=True)
class Compared:
    """Tables of pairs × features. The last three hold rarities, by which side has the feature."""

    scores: sparse.csr_array
    both: sparse.csr_array
    only_old: sparse.csr_array
    only_new: sparse.csr_array


def vectorise(old: pl.DataFrame, new: pl.DataFrame, sizes: tuple[int, int]) -> Vectors:
    renamed = _renamed(old, new)
    old = old.with_columns(pl.col("feature").replace(renamed))
    features = sorted({*old["feature"].unique(), *new["feature"].unique()})
    number = pl.col("feature").cast(pl.Enum(features)).to_physical().cast(pl.UInt64)
    # The feature goes in the key's high bits, so a feature's tokens are neighbours.
    keys = pl.concat([old, new]).select(number * 2**40 + pl.col("token") % 2**40).to_series()
    columns = keys.rank("dense").to_numpy().astype(np.int64) - 1
    feature_of = (keys.unique().sort() // 2**40).to_numpy().astype(np.int64)
    strength, whole = np.zeros(len(feature_of)), np.zeros(len(feature_of), bool)
    strength[columns] = pl.concat([old["strength"], new["strength"]]).to_numpy()
    whole[columns] = pl.concat([old["whole"], new["whole"]]).to_numpy()
    held = [
        sparse.csr_array((np.ones(len(at), bool), (side["id"].to_numpy(), at)), (size, len(feature_of)))
        for side, at, size in zip((old, new), np.split(columns, [old.height]), sizes, strict=True)
    ]
    holders = np.maximum(*(np.bincount(each.indices, minlength=len(feature_of)) for each in held))
    rarity = np.log1p(max(sizes) / holders)
    tells = np.where(whole | (np.array(features, object)[feature_of] == WORDS), rarity, 1e-3)
    before, after = (_side(each, feature_of, len(features), rarity * strength, tells) for each in held)
    return Vectors(before, after, features, feature_of, renamed)


def _side(
    held: sparse.csr_array,
    feature_of: Ids,
    width: int,
    weight: NDArray[np.float64],
    tells: NDArray[np.float64],
) -> Side:
    rows, features = np.repeat(np.arange(held.shape[0]), np.diff(held.indptr)), feature_of[held.indices]
    starts = np.flatnonzero(np.diff(rows * width + features, prepend=-1))
    values = weight[held.indices]
    values /= np.repeat(np.sqrt(np.add.reduceat(values**2, starts)), np.diff(starts, append=len(values)))
    rarest = np.maximum.reduceat(tells[held.indices], starts)
    return Side(
        sparse.csr_array((values, held.indices, held.indptr), held.shape),
        sparse.csr_array((rarest, (rows[starts], features[starts])), (held.shape[0], width)),
    )


def _renamed(old: pl.DataFrame, new: pl.DataFrame) -> dict[str, str]:
    """The old features whose values are now found under another, which did not hold them before."""
    before, after = (
        side.filter(pl.col("whole") | (pl.col("strength") == 1), ~pl.col("feature").is_in([NAME, WORDS]))
        .select("feature", "token")
        .unique()
        .with_columns(size=pl.len().over("feature"))
        for side in (old, new)
    )
    shared = pl.col("shared")
    overlap = before.join(after, on="token").group_by("feature", "feature_right", "size", "size_right")
    counts = overlap.len("shared").sort("shared", "feature", "feature_right", descending=True)
    same = shared.filter(pl.col("feature") == pl.col("feature_right")).sum()
    counts = counts.filter(
        shared > 2 * same.over("feature"),
        shared > 2 * same.over("feature_right"),
        shared * 4 >= pl.min_horizontal("size", "size_right"),
    )
    renamed: dict[str, str] = {}
    for was, now in counts.select("feature", "feature_right").iter_rows():
        if was not in renamed and now not in renamed.values():
            renamed[was] = now
    return renamed


def joined(first: Vectors, second: Vectors) -> Vectors:
    old, new = (
        Side(sparse.hstack([a.tokens, b.tokens], "csr"), sparse.hstack([a.rarity, b.rarity], "csr"))
        for a, b in ((first.old, second.old), (first.new, second.new))
    )
    feature_of = np.concatenate([first.feature_of, second.feature_of + len(first.features)])
    return Vectors(old, new, first.features + second.features, feature_of, first.renamed | second.renamed)


def compare_pairs(vectors: Vectors, pairs: pl.DataFrame) -> Compared:
    old, new = pairs["old"].to_numpy(), pairs["new"].to_numpy()
    tokens = len(vectors.feature_of)
    by_feature = sparse.csr_array(
        (np.ones(tokens), (np.arange(tokens), vectors.feature_of)), (tokens, len(vectors.features))
    )
    batches = [slice(start, start + BATCH) for start in range(0, max(len(old), 1), BATCH)]
    scores = [(vectors.old.tokens[old[at]] * vectors.new.tokens[new[at]]) @ by_feature for at in batches]
    before, after = vectors.old.rarity[old], vectors.new.rarity[new]
    had, has = before * after.sign(), after * before.sign()
    return Compared(sparse.vstack(scores, "csr").minimum(1), (had + has) / 2, before - had, after - has)
