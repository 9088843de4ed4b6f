"""Text as sparse vectors, and the best few matches of each."""

import numpy as np
import polars as pl
from scipy import sparse

from linking.evaluator import Pairs
from triples.nearest import top_products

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


def best_matches(queries: sparse.csr_matrix, documents: sparse.csr_matrix, count: int, effort: int) -> Pairs:
    return Pairs(*top_products(queries, documents, count, effort))
