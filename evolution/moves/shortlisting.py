"""When far more resources appeared than vanished, the few that are worth a closer look."""

from math import isqrt

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy import sparse

from evolution.moves.facts import said
from triples.describe import LABEL_NAMES
from triples.files.streams import in_threads
from triples.nearest import top_products
from triples.storing import together
from triples.terms import is_literal, local_name

NOT_IN_A_WORD = r"[^\p{L}\p{M}\p{N} ]"

SMALL = 5_000  # so many new resources are all compared
# For each old resource: the multiplications that propose new ones by its rarer values, the fewest that they
# propose, and how many of those are kept by all its values.
EFFORT, PROPOSED, SHORTLIST = 1_000, 30, 3
BATCH = 50_000  # proposals scored at a time


def shortlist(
    before: pl.DataFrame,
    added: pl.LazyFrame,
    properties: pl.Series,
    satellites: pl.DataFrame,
    appeared: pl.Series,
    vanished: int,
) -> pl.Series:
    """For each old resource, the new ones that share most with it. A value counts by its rarity.

    `properties` are the predicates of `added`.
    """
    if len(appeared) <= max(SMALL, SHORTLIST * vanished):
        return appeared
    gone = before["resource"].unique()
    old_keys = _keys([before.lazy()], gone, before["p"].unique())
    sought = together(old_keys)["key"].unique().sort()
    new_keys = _keys(said(added, properties, appeared, satellites), appeared, properties)
    # Ties go by this order, which must not depend on how the versions were read.
    ids = appeared.hash().sort()
    asked, held = _holding(old_keys, gone.hash(), sought), _holding(new_keys, ids, sought)
    holders = np.bincount(held.indices, minlength=len(sought)).clip(1)
    # Whole numbers add up alike in any order.
    asked.data = np.ceil(100 * np.log(len(ids) / holders))[asked.indices]
    # The larger the version, the more resources tie on one value, such as a date.
    old, new = top_products(asked, held, max(PROPOSED, isqrt(len(ids)) // 15), EFFORT * vanished)

    def shared(start: int) -> NDArray[np.float64]:
        at = slice(start, start + BATCH)
        return np.ravel(asked[old[at]].multiply(held[new[at]]).sum(axis=1))

    batches = ((start,) for start in range(0, max(len(old), 1), BATCH))
    proposed = pl.DataFrame(
        {"old": old, "new": new, "shared": np.concatenate([*in_threads(shared, batches)])}
    )
    best = proposed.group_by("old").agg(pl.col("new").top_k_by(["shared", "new"], SHORTLIST))
    return appeared.filter(appeared.hash().is_in(ids.gather(best["new"].explode()).implode()))


def _holding(parts: list[pl.LazyFrame], ids: pl.Series, keys: pl.Series) -> sparse.csr_matrix:
    """Resources × keys: which has which. Other resources and keys are left out."""
    rows, columns = ids.to_frame("id").with_row_index("row"), keys.to_frame("key").with_row_index("column")
    cells = together(
        part.join(columns.lazy(), on="key")
        .join(rows.lazy(), on="id")
        .select(pl.col("row", "column").cast(pl.Int32))
        for part in parts
    )
    places = cells["row"].to_numpy(), cells["column"].to_numpy()
    return sparse.csr_matrix((np.ones(cells.height, bool), places), (len(ids), len(keys)))


def _keys(facts: list[pl.LazyFrame], resources: pl.Series, properties: pl.Series) -> list[pl.LazyFrame]:
    """Hashes of each resource, and of its whole values, the words of its labels, and its IRI's name.

    Only the first table of `facts` holds literals.
    """
    own, *others = facts
    o, key, resource = pl.col("o"), pl.col("key"), pl.col("resource")
    is_label = local_name(pl.col("p")).str.to_lowercase().is_in(LABEL_NAMES)
    labels = properties.to_frame("p").filter(is_label)["p"]
    value = o.str.strip_prefix('"').str.splitn('"', 2).struct[0]
    spaced = value.str.to_lowercase().str.replace_all(NOT_IN_A_WORD, " ")
    words = (
        own.filter(pl.col("p").is_in(labels.implode()), is_literal(o))
        .select(resource, key=spaced.str.split(" "))
        .explode("key")
        .filter(key != "")
    )
    names = resources.to_frame("resource").lazy().with_columns(key=resource.str.extract(r"[^/#:]*$", 0))
    parts = [
        own.with_columns(key=value),
        *(part.with_columns(key=o) for part in others),
        words,
        names,
    ]
    return [part.select(id=resource.hash(), key=key.hash()) for part in parts]
