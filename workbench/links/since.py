"""The links that a relink gained and lost."""

import polars as pl
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render

from evolution.repair import Step, repair
from linking.evaluation import PAIR
from linking.exports import as_linkset
from workbench.changes import results as comparisons
from workbench.changes.timeline import timeline
from workbench.datasets.models import Version
from workbench.links import pairs, results
from workbench.links.views import context_of, result_of
from workbench.ui.paging import containing, page_of_rows
from workbench.ui.pairs import labelled


def since(request: HttpRequest, pk: int) -> HttpResponse:
    """A link that only followed a move is neither gained nor lost."""
    result = result_of(pk)
    earlier = result.run.earlier and result.run.earlier.results.filter(position=result.position).first()
    if not earlier:
        raise Http404
    then, now = results.settled(earlier), results.settled(result).links
    followed = repair(
        as_linkset(then, then.links),
        source=_steps(earlier.source, result.source),
        target=_steps(earlier.target, result.target),
    ).plan
    expected = followed.select(source="new_source", target="new_target")
    gained = now.join(expected, on=PAIR, how="anti", maintain_order="left").select(*PAIR, "score")
    lost = followed.join(
        now, left_on=["new_source", "new_target"], right_on=PAIR, how="anti", maintain_order="left"
    )
    losing = request.GET.get("show") == "lost"
    owner, listed = (earlier, lost.select(*PAIR, "score")) if losing else (result, gained)
    found = labelled(listed.lazy().with_columns(status=pl.lit("accepted")), owner.source, owner.target)
    page, rows = page_of_rows(
        request, found.filter(containing(request, *PAIR, "source_label", "target_label"))
    )
    context = {"earlier": earlier, "gained": gained.height, "lost": lost.height, "losing": losing}
    return render(
        request,
        "links/since.html",
        context_of(result) | context | {"page": page, "pairs": pairs.listed(owner, rows)},
    )


def _steps(then: Version, now: Version) -> list[Step]:
    between = [
        step.comparison
        for step in timeline(now.dataset)[::-1]
        if then.position < step.version.position <= now.position
    ]
    return [Step.of(comparisons.load(each).found) for each in between if each and each.run]
