"""The links that a relink gained and lost."""

import polars as pl
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render

from evolution.repair import Step, repair
from linking.evaluation import PAIR
from linking.exports import as_linkset
from triples.verdicts import Status
from workbench.caching import Indexed, Recent
from workbench.changes import results as comparisons
from workbench.changes.models import Comparison
from workbench.changes.timeline import timeline
from workbench.datasets.models import Version
from workbench.datasets.pairs import SEARCHED, labelled
from workbench.links import pairs, results
from workbench.links.models import Result
from workbench.links.views import context_of, result_of
from workbench.review import ledger
from workbench.ui.paging import found_in, page_where

_differences: Recent[tuple[Indexed, Indexed]] = Recent(2)


def since(request: HttpRequest, pk: int) -> HttpResponse:
    """A link that only followed a move is neither gained nor lost."""
    result = result_of(pk)
    earlier = result.run.earlier and result.run.earlier.results.filter(position=result.position).first()
    if not earlier:
        raise Http404
    routes = [_route(earlier.source, result.source), _route(earlier.target, result.target)]
    # A comparison's `summary_of` names all that its changes depend on.
    stamp = (ledger.revision(result.ledger_id), *(each.summary_of for route in routes for each in route))
    gained, lost = _differences.get(result.folder, lambda: _difference(earlier, result, routes), stamp)
    losing = request.GET.get("show", "gained" if len(gained) else "lost") == "lost"
    owner, listed = (earlier, lost) if losing else (result, gained)
    page, rows = page_where(request, listed.table, found_in(request, listed, *SEARCHED))
    context = {"earlier": earlier, "gained": len(gained), "lost": len(lost), "losing": losing}
    return render(
        request,
        "links/since.html",
        context_of(result) | context | {"page": page, "pairs": pairs.listed(owner, rows)},
    )


def _difference(earlier: Result, result: Result, routes: list[list[Comparison]]) -> tuple[Indexed, Indexed]:
    then, now = results.settled(earlier), results.settled(result).links
    source, target = ([Step.of(comparisons.load(each).found) for each in route] for route in routes)
    followed = repair(as_linkset(then, then.links), source=source, target=target).plan
    expected = followed.select(source="new_source", target="new_target")
    gained = now.join(expected, on=PAIR, how="anti", maintain_order="left")
    lost = followed.join(
        now, left_on=["new_source", "new_target"], right_on=PAIR, how="anti", maintain_order="left"
    )

    def listed(links: pl.DataFrame, owner: Result) -> Indexed:
        rows = links.lazy().select(*PAIR, "score", status=pl.lit(Status.ACCEPTED))
        return Indexed(labelled(rows, owner.source, owner.target).collect())

    return listed(gained, result), listed(lost, earlier)


def _route(then: Version, now: Version) -> list[Comparison]:
    between = [
        step.comparison
        for step in timeline(now.dataset)[::-1]
        if then.position < step.version.position <= now.position
    ]
    return [each for each in between if each and each.run]
