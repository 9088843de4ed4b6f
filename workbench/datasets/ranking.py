"""Matching and ranking a version's names on columns.

Whoosh walks its postings one at a time, which takes seconds for a common word or a short prefix among a
million resources. This is its BM25, with its statistics, over a table of what it has indexed.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import polars as pl
from rapidfuzz import process
from rapidfuzz.distance import Levenshtein
from whoosh.scoring import BM25F

BM25 = BM25F()
SPACED = ("label", "names", "whole")


def spaced(documents: pl.DataFrame) -> pl.DataFrame:
    """Each word between two spaces of its own, so that finding a word is finding a text."""
    return documents.with_columns(
        pl.format(" {} ", pl.col(field).str.replace_all(" ", "  ", literal=True)).alias(field)
        for field in SPACED
    )


@dataclass(frozen=True)
class Documents:
    table: pl.DataFrame  # `spaced`, with each row's `number`

    @cached_property
    def _vocabulary(self) -> list[str]:
        return self.table["names"].str.extract_all("[^ ]+").explode().drop_nulls().unique().to_list()

    def near(self, word: str) -> list[str]:
        """The words within two edits."""
        found = process.extract(
            word, self._vocabulary, scorer=Levenshtein.distance, score_cutoff=2, limit=None
        )
        return [other for other, _, _ in found]

    def matching(self, words: list[str]) -> pl.DataFrame:
        """Those whose names hold every word. The last may be unfinished."""
        found = self.table
        for text in sorted([*(f" {word} " for word in words[:-1]), f" {words[-1]}"], key=len, reverse=True):
            found = found.filter(_has("names", text))
        return found


def score(searcher: Any, words: list[str]) -> pl.Expr:
    """For the documents that match the words."""

    def weight(field: str, word: str) -> pl.Expr:
        times = pl.col(field).str.count_matches(f" {word} ", literal=True)
        length = pl.col(field).str.count_matches(" ", literal=True) / 2
        damping = BM25.B if field == "label" else 0  # having further names is no fault
        usual = BM25.K1 * (1 - damping + damping * length / (searcher.avg_field_length(field) or 1))
        return times.mul(searcher.idf(field, word) * (BM25.K1 + 1)).truediv(times + usual)

    whole = "_".join(words)
    return pl.sum_horizontal(
        *(weight(field, word) for field in ("names", "label") for word in words),
        20 * _has("whole", f" {whole} "),
        20
        * (len(words) > 1)
        * _has("whole", f" {whole}"),  # a name that starts with the words, in this order
        2 * _has("label", f" {words[-1]}"),
    )


def _has(field: str, text: str) -> pl.Expr:
    return pl.col(field).str.contains(text, literal=True)
