"""Paging and searching lists."""

from functools import reduce
from typing import Any

import numpy as np
import polars as pl
from django.core.paginator import Page, Paginator
from django.db.models import QuerySet
from django.http import HttpRequest

from triples.reading import count
from workbench.caching import Indexed, Marks, Rows


def page_of(request: HttpRequest, items: "QuerySet[Any] | range", size: int = 25) -> "Page[Any]":
    return Paginator(items, size).get_page(request.GET.get("page"))


def page_of_rows(
    request: HttpRequest, rows: pl.LazyFrame, size: int = 25
) -> "tuple[Page[Any], pl.DataFrame]":
    """The requested page of a table, and its rows."""
    page = page_of(request, range(count(rows)), size)
    return page, rows.slice((page.number - 1) * size, size).collect()


def page_where(
    request: HttpRequest,
    table: pl.DataFrame,
    *tests: pl.Expr | Marks,
    size: int = 25,
    backwards: bool = False,
) -> "tuple[Page[Any], pl.DataFrame]":
    """As `page_of_rows`, for a table in memory. It tests each row once, and copies only the page's."""
    return page_among(request, table, rows_where(table, *tests)[:: -1 if backwards else 1], size)


def page_among(
    request: HttpRequest, table: pl.DataFrame, rows: Rows, size: int = 25
) -> "tuple[Page[Any], pl.DataFrame]":
    page = page_of(request, range(len(rows)), size)
    return page, table[rows[(page.number - 1) * size :][:size].copy()]


def rows_where(table: pl.DataFrame, *tests: pl.Expr | Marks) -> Rows:
    expressions = (test for test in tests if isinstance(test, pl.Expr))
    passes = table.lazy().with_columns(passes=pl.all_horizontal(True, *expressions).fill_null(False))
    marks = passes.select("passes").collect().to_series().to_numpy()
    return np.flatnonzero(
        reduce(np.logical_and, (test for test in tests if not isinstance(test, pl.Expr)), marks)
    )


def found_in(request: HttpRequest, indexed: Indexed, *columns: str) -> Marks:
    """As `containing`, for a large table that is kept in memory."""
    return indexed.containing(request.GET.get("q", "").split(), *columns)


def containing(request: HttpRequest, *columns: str) -> pl.Expr:
    """Rows in which each word of the search stands in one of the columns."""
    tests = [
        pl.any_horizontal(pl.col(*columns).str.contains(f"(?i){pl.escape_regex(word)}"))
        for word in request.GET.get("q", "").split()
    ]
    return pl.all_horizontal(tests) if tests else pl.lit(True)
