"""Paging and searching lists."""

from typing import Any

import polars as pl
from django.core.paginator import Page, Paginator
from django.db.models import QuerySet
from django.http import HttpRequest

from triples.reading import count


def page_of(request: HttpRequest, items: "QuerySet[Any] | range", size: int = 25) -> "Page[Any]":
    return Paginator(items, size).get_page(request.GET.get("page"))


def page_of_rows(
    request: HttpRequest, rows: pl.LazyFrame, size: int = 25
) -> "tuple[Page[Any], pl.DataFrame]":
    """The requested page of a table, and its rows."""
    page = page_of(request, range(count(rows)), size)
    return page, rows.slice((page.number - 1) * size, size).collect()


def containing(request: HttpRequest, *columns: str) -> pl.Expr:
    """Rows in which each word of the search stands in one of the columns."""
    tests = [
        pl.any_horizontal(pl.col(*columns).str.contains(f"(?i){pl.escape_regex(word)}"))
        for word in request.GET.get("q", "").split()
    ]
    return pl.all_horizontal(tests) if tests else pl.lit(True)
