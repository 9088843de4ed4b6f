"""Silk's pre-matching: a BM25 search of the targets, in which misspelt query words are corrected."""

from collections.abc import Callable

import numpy as np
import polars as pl
from rapidfuzz.distance import OSA
from rapidfuzz.process import cpdist
from scipy import sparse

from linking.candidates.batching import best_matches, check_count, distinct
from linking.evaluator import Evaluator
from linking.operators.bags import WORD
from linking.pairs import Pairs
from linking.spec import PreMatching
from triples.errors import InputError
from triples.nearest import trigram_vectors
from triples.terms import fold

K1, B = 1.2, 0.75  # BM25's usual constants
CORRECTIONS = 3  # tried for a word that no target has
SHORTLIST = 30  # words with like trigrams, among which corrections are sought
EFFORT = 2_000_000_000


def hits(evaluator: Evaluator, prematching: PreMatching) -> Pairs:
    if prematching.engine not in ENGINES:
        raise InputError(f"engine is “{prematching.engine}”, and must be one of {', '.join(ENGINES)}.")
    search, limit = ENGINES[prematching.engine], prematching.hit_limit
    check_count(len(evaluator.source) * min(limit, len(evaluator.target)) * len(prematching.targets))
    queries = _words(evaluator.source.values(prematching.source))
    # Within one dataset an entity finds itself, which must not use up a hit.
    spare = evaluator.source.data is evaluator.target.data
    found = []
    for path in prematching.targets:
        documents = _words(evaluator.target.values(path))
        if limit > 0 and queries.list.len().sum() and documents.list.len().sum():
            pairs = evaluator.without_selves(search(queries, documents, limit + spare))
            best = np.arange(len(pairs)) - np.searchsorted(pairs.source, pairs.source) < limit
            found.append(Pairs(pairs.source[best], pairs.target[best]))
    return distinct(*found)


def _words(lists: pl.Series) -> pl.Series:
    return lists.to_frame().select(fold(pl.first().list.join(" ")).str.extract_all(WORD)).to_series()


def _allowed_edits(length: int) -> int:
    return 0 if length < 3 else 1 if length < 6 else 2


def _search_sparse(queries: pl.Series, documents: pl.Series, limit: int) -> Pairs:
    asked, query_words = _counted(queries)
    weights, vocabulary = _counted(documents)
    lengths = documents.list.len().to_numpy()
    holders = np.bincount(weights.indices)
    rarity = np.log1p((np.count_nonzero(lengths) - holders + 0.5) / (holders + 0.5))
    damping = np.repeat(K1 * (1 - B + B * lengths / lengths[lengths > 0].mean()), np.diff(weights.indptr))
    weights.data = rarity[weights.indices] * weights.data * (K1 + 1) / (weights.data + damping)
    return best_matches(asked.sign() @ _readings(query_words, vocabulary), weights, limit, EFFORT)


def _counted(lists: pl.Series) -> tuple[sparse.csr_matrix, pl.Series]:
    """How often each row has each word, and the words."""
    rows = lists.to_frame("word").with_row_index("row").explode("word").drop_nulls()
    words = rows["word"].unique().sort()
    at = rows["row"].to_numpy(), rows["word"].rank("dense").to_numpy() - 1
    return sparse.csr_matrix((np.ones(rows.height), at), (len(lists), len(words))), words


def _readings(words: pl.Series, vocabulary: pl.Series) -> sparse.csr_matrix:
    """What each query word stands for: itself if a target has it, else the nearest words that one has."""
    asked = words.to_frame("word").with_row_index("row")
    known = vocabulary.to_frame("word").with_row_index("column")
    unknown = asked.join(known, on="word", how="anti", maintain_order="left")
    near = best_matches(*trigram_vectors(unknown["word"], vocabulary), SHORTLIST, EFFORT)
    guesses = unknown[near.source].with_columns(column=pl.Series(near.target, dtype=pl.UInt32))
    edits = cpdist(guesses["word"].to_list(), vocabulary.gather(near.target).to_list(), scorer=OSA.distance)
    lengths = guesses["word"].str.len_chars()
    allowed = lengths.replace_strict({n: _allowed_edits(n) for n in lengths.unique()}, return_dtype=pl.Int64)
    corrected = (
        guesses.with_columns(edits=pl.Series(edits.ravel(), dtype=pl.Int64))
        .filter(pl.col("edits") <= allowed, pl.col("edits") == pl.col("edits").min().over("row"))
        .group_by("row")
        .head(CORRECTIONS)
    )
    found = pl.concat(each.select("row", "column") for each in (asked.join(known, on="word"), corrected))
    at = found["row"].to_numpy(), found["column"].to_numpy()
    return sparse.csr_matrix((np.ones(found.height), at), (len(words), len(vocabulary)))


def _search_whoosh(queries: pl.Series, documents: pl.Series, limit: int) -> Pairs:
    # Imported here, as few specs ask for it.
    from whoosh import analysis, fields, query, scoring
    from whoosh.filedb.filestore import RamStorage

    words = fields.TEXT(analyzer=analysis.SpaceSeparatedTokenizer(), phrase=False)
    index = RamStorage().create_index(fields.Schema(entity=fields.STORED, words=words))
    with index.writer() as writer:
        for entity, text in enumerate(documents.list.join(" ")):
            if text:
                writer.add_document(entity=entity, words=text)
    found: list[tuple[int, int]] = []
    with index.searcher(weighting=scoring.BM25F(B=B, K1=K1)) as searcher:
        corrector = searcher.corrector("words")
        readings = {
            word: [word]
            if searcher.doc_frequency("words", word)
            else corrector.suggest(word, limit=CORRECTIONS, maxdist=_allowed_edits(len(word)))
            for word in queries.explode().drop_nulls().unique()
        }
        for source, asked in enumerate(queries.to_list()):
            terms = sorted({reading for word in asked for reading in readings[word]})
            results = searcher.search(query.Or([query.Term("words", term) for term in terms]), limit=limit)
            found += [(source, hit["entity"]) for hit in results]
    return Pairs(*np.array(found, np.int64).reshape(-1, 2).T)


# Each takes the words of the sources and of the targets, and gives each source's hits, best first.
ENGINES: dict[str, Callable[[pl.Series, pl.Series, int], Pairs]] = {
    "sparse": _search_sparse,
    "whoosh": _search_whoosh,
}
