"""The statements of a comparison that belong to no resource."""

import polars as pl
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from triples.blanks.labelling import COMPONENT
from workbench.changes import results
from workbench.changes.models import Comparison
from workbench.changes.views import context_of, with_results
from workbench.datasets.aligned import Row, Side, align
from workbench.datasets.names import Names, names_in
from workbench.ui.paging import containing, page_where

STATEMENT = ("operation", "component")


@with_results
def statements(request: HttpRequest, comparison: Comparison) -> HttpResponse:
    triples = results.load(comparison).stored.anonymous.with_columns(component=COMPONENT)
    listed = triples.group_by(STATEMENT, maintain_order=True).agg(pl.col("p", "o").str.join(" "))
    page, shown = page_where(request, listed, containing(request, "p", "o"))
    triples = triples.join(shown, on=STATEMENT, how="semi", maintain_order="left")
    names = names_in([comparison.old, comparison.new], [*triples["p"], *triples["o"]])
    found = [
        (operation, _rows(statement, names))
        for (operation, _), statement in triples.group_by(STATEMENT, maintain_order=True)
    ]
    context = context_of(comparison) | {"page": page, "statements": found}
    return render(request, "changes/anonymous.html", context)


def _rows(statement: pl.DataFrame, names: Names) -> list[Row]:
    """Written out from a node that nothing points at. A cycle has none, and starts anywhere."""
    root = statement.sort(pl.col("s").is_in(pl.col("o").implode()), "s")["s"][0]
    return align(Side(root, statement, names), None)
