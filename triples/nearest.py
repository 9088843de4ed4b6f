"""Nearest neighbours among sparse vectors, for linking and for finding moves."""

import os

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy import sparse

Rows = NDArray[np.int64]

COLUMNS = 2**18  # trigrams are hashed into so many
LONGEST = 200  # characters of a text that count


def trigram_vectors(left: pl.Series, right: pl.Series) -> tuple[sparse.csr_matrix, sparse.csr_matrix]:
    """A TF-IDF row of length 1 for each text, and an empty row for an empty one."""
    texts = pl.concat([left, right]).str.slice(0, LONGEST)
    padded = "  " + texts + " "
    lengths = padded.str.len_chars().to_numpy().astype(np.int64)
    letters = np.frombuffer(padded.str.join("").item().encode("utf-32-le"), np.uint32)
    hashed = (letters[:-2] * 1_000_003 + letters[1:-1]) * 1_000_003 + letters[2:]
    hashed = hashed * np.uint32(2_654_435_761) // (2**32 // COLUMNS)
    counts = np.where(lengths > 3, lengths - 2, 0)
    ends = np.cumsum(counts)
    at = np.repeat(np.cumsum(lengths) - lengths - ends + counts, counts) + np.arange(counts.sum())
    vectors = sparse.csr_matrix(
        (np.ones(len(at), np.float32), hashed[at].astype(np.int32), np.append(0, ends)), (len(texts), COLUMNS)
    )
    vectors.sum_duplicates()
    rarity = np.log1p(len(texts) / np.maximum(np.bincount(vectors.indices, minlength=COLUMNS), 1))
    vectors.data = (1 + np.log(vectors.data)) * rarity.astype(np.float32)[vectors.indices]
    norms = np.sqrt(np.asarray(vectors.power(2).sum(axis=1)).ravel())
    vectors.data /= np.repeat(norms, np.diff(vectors.indptr))
    return vectors[: len(left)], vectors[len(left) :]


def top_products(
    queries: sparse.csr_matrix, documents: sparse.csr_matrix, count: int, effort: int
) -> tuple[Rows, Rows]:
    """For each query, the `count` documents with the highest dot products, best first, as two columns.

    The work would grow with the product of the sizes, so the commonest columns, which say least, are left
    out until it is at most `effort` multiplications.
    """
    from sparse_dot_topn import sp_matmul_topn  # most runs rank nothing, and need not wait for it

    if not (queries.nnz and documents.nnz and count > 0):
        return np.empty(0, np.int64), np.empty(0, np.int64)
    asked, held = (np.bincount(each.indices, minlength=each.shape[1]) for each in (queries, documents))
    order = np.argsort(held, kind="stable")
    used = order[np.cumsum((asked * held)[order]) <= effort]
    used = np.sort(used[(asked * held)[used] > 0])
    if not len(used):
        return np.empty(0, np.int64), np.empty(0, np.int64)
    found = sp_matmul_topn(
        queries[:, used].astype(np.float32),
        documents[:, used].astype(np.float32).T.tocsr(),
        top_n=min(count, documents.shape[0]),
        sort=True,
        n_threads=os.cpu_count() if queries.shape[0] > 1000 else None,  # few are done before threads start
    ).tocoo()
    return found.row.astype(np.int64), found.col.astype(np.int64)
