"""Nearest neighbours among sparse vectors, for linking and for finding moves."""

import os

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from sparse_dot_topn import sp_matmul_topn

Rows = NDArray[np.int64]


def top_products(
    queries: sparse.csr_matrix, documents: sparse.csr_matrix, count: int, effort: int
) -> tuple[Rows, Rows]:
    """For each query, the `count` documents with the highest dot products, best first, as two columns.

    The work would grow with the product of the sizes, so the commonest columns, which say least, are left
    out until it is at most `effort` multiplications.
    """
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
        n_threads=os.cpu_count(),
    ).tocoo()
    return found.row.astype(np.int64), found.col.astype(np.int64)
