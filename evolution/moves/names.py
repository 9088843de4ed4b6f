"""What names say beyond their tokens: that they are equal under another tag, or that they were respelled."""

import numpy as np
import polars as pl
from numpy.typing import NDArray
from rapidfuzz.distance import Indel
from rapidfuzz.process import cpdist
from scipy import sparse

from evolution.matching import PAIR
from evolution.moves.tokens import NAME, SAME_NAME, WORDS, whole_tokens, words
from evolution.moves.vectors import Compared, Vectors
from evolution.moves.weights import Numbers
from triples.terms import fold, text

HALF = 0.5  # Unrelated names can be this alike, in their letters or in their words.


def shared_names(old: pl.DataFrame, new: pl.DataFrame) -> list[pl.DataFrame]:
    """The tokens, for each side's facts, of names that the other has under another tag or property.

    Accents, and the spaces and hyphens between words, may differ too.
    """
    plain = fold(pl.col("name")).str.replace_all(r"[\s_-]+(\p{L})", "$1").str.strip_chars()
    sides = [
        facts.filter("naming")
        .select("id", "feature", name=text(pl.col("o")).str.to_lowercase())
        .select("id", token=plain, form=pl.struct("feature", "name").hash())
        .filter(pl.col("token") != "")
        for facts in (old, new)
    ]
    before, after = (side.group_by("token").agg(pl.col("form").unique().sum()) for side in sides)
    recast = before.join(after, on="token").filter(pl.col("form") != pl.col("form_right"))
    return [whole_tokens(side.join(recast, on="token", how="semi"), SAME_NAME) for side in sides]


def name_features(old: pl.DataFrame, new: pl.DataFrame, renamed: dict[str, str]) -> list[str]:
    """The features that hold names among the facts of either side."""
    was, now = (facts.filter("naming")["feature"].unique() for facts in (old, new))
    return [SAME_NAME, *was.replace(renamed), *now]


def other_name(
    compared: Compared, usual: Numbers, features: list[str], naming: list[str], texts: int
) -> NDArray[np.bool_]:
    """Whether both resources of a pair have names, and none are alike. The first `texts` features are texts.

    Names are alike if they reach half of their feature's `usual` score, so a release may reword them all.
    Where no property is known to name them, any text that they differ in may be the name.
    """
    is_text = (np.arange(len(features)) < texts) & np.isin(features, [NAME, WORDS], invert=True)
    is_name = is_text & np.isin(features, naming)
    alike = (sparse.csr_array(compared.scores * (1 / usual)) > HALF).astype(float)
    had, has = (
        (compared.both @ is_name + alone @ is_name) > 0 for alone in (compared.only_old, compared.only_new)
    )
    return np.asarray(
        np.where(had & has, alike @ is_name == 0, compared.both.sign() @ is_text > alike @ is_text), bool
    )


def name_columns(facts: pl.DataFrame, vectors: Vectors, renamed: dict[str, str]) -> pl.DataFrame:
    """id, column and words, for each text feature in which a resource has just one name."""
    columns = {feature: column for column, feature in enumerate(vectors.features)}
    column = pl.col("feature").replace(renamed).replace_strict(columns, default=None, return_dtype=pl.Int64)
    return (
        facts.filter("naming")
        .filter(pl.len().over("id", "feature") == 1)
        .select(pl.col("id").cast(pl.Int64), column=column, words=words(text(pl.col("o"))))
        .drop_nulls()
    )


def respelled(
    scores: sparse.csr_array, pairs: pl.DataFrame, old: pl.DataFrame, new: pl.DataFrame
) -> sparse.csr_array:
    """The pairs' cosines, raised where the words in which two names differ are spelled alike.

    `old` and `new` are `name_columns`. One changed letter costs a short name most of its trigrams.
    """
    found = scores.tocoo()
    partly = np.flatnonzero(np.isin(found.col, old["column"].unique()) & (found.data < 1 - 1e-9))
    cells = (
        pairs.select(PAIR)[found.row[partly]]
        .with_columns(cell=partly, column=found.col[partly].astype(np.int64))
        .join(old.rename({"id": "old", "words": "was"}), on=["old", "column"])
        .join(new.rename({"id": "new", "words": "now"}), on=["new", "column"])
        .select("cell", *unshared(pl.col("was"), pl.col("now")))
        .filter(pl.col("was") != "", ~(pl.col("was") + pl.col("now")).str.contains(r"\d"))
    )
    alike = cpdist(cells["was"].to_list(), cells["now"].to_list(), scorer=Indel.normalized_similarity)
    at = cells["cell"].to_numpy()
    found.data[at] += (1 - found.data[at]) * np.maximum(alike - HALF, 0) / (1 - HALF)
    return found.tocsr()


def unshared(was: pl.Expr, now: pl.Expr) -> list[pl.Expr]:
    """For each of two lists of words, those that the other lacks, as one text."""
    return [one.list.set_difference(other).list.join("") for one, other in ((was, now), (now, was))]
