"""The Link health screen and what hangs off it."""

from typing import Any
from urllib.parse import urlencode

import polars as pl
from django.contrib import messages
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from evolution.repair import ENDS, TRIPLE, Repair
from evolution.repair.files import write_patch
from linking.evaluation import PAIR
from linking.linksets import LINK_FORMATS, About, write_links
from triples.errors import InputError
from triples.reading import DEFAULT_BASE
from workbench.caching import Recent
from workbench.changes.timeline import timeline
from workbench.datasets.models import Version
from workbench.datasets.names import names_in
from workbench.datasets.pairs import SEARCHED, named_pairs
from workbench.links.models import Result
from workbench.links.running import is_outdated
from workbench.links.views import result_of
from workbench.linksets import checking, revising
from workbench.linksets.following import NotComparedError
from workbench.linksets.forms import LinksetForm
from workbench.linksets.models import Check, Linkset, LinksetRevision
from workbench.linksets.revising import ends_of
from workbench.linksets.uploading import add_linkset
from workbench.projects import activity
from workbench.projects.models import Project
from workbench.ui.downloads import download
from workbench.ui.paging import containing, found_in, page_of, page_where
from workbench.ui.requests import rename

ACTION = pl.col("action")
SHOWN = {
    "rewritten": ACTION.is_in(["rewrite", "fold"]),
    "deleted": ACTION == "delete",
    "held": ACTION == "hold",
    "doubtful": pl.col("newly_doubted"),
}

_plans: Recent[pl.DataFrame] = Recent(8, 2_000_000, len)


def context_of(linkset: Linkset) -> dict[str, Any]:
    latest = linkset.latest()
    return {
        "project": linkset.project,
        "linkset": linkset,
        "latest": latest,
        "to_review": revising.to_review(latest),
        "can_relink": linkset.task and is_outdated(linkset.task),
        "formats": LINK_FORMATS,
    }


def _bases(source: Version | None, target: Version | None) -> dict[str, Any]:
    ends = zip(ENDS, (source, target), strict=True)
    return {f"{end}_base": version.dataset.base if version else DEFAULT_BASE for end, version in ends}


def upload(request: HttpRequest, pk: int) -> HttpResponse:
    project = get_object_or_404(Project, pk=pk)
    form = LinksetForm(project, request.POST or None, request.FILES or None)
    if form.is_valid():
        try:
            linkset, notes = add_linkset(project, **form.cleaned_data)
            activity.log(request, project, f"added the linkset {activity.file_names(request)}")
            for note in notes:
                messages.warning(request, str(note))
            return redirect(linkset)
        except InputError as error:
            form.add_error("file", str(error))
    return render(request, "linksets/upload.html", {"project": project, "form": form})


@require_POST
def of_result(request: HttpRequest, pk: int) -> HttpResponse:
    result = result_of(pk)
    linkset, changed = keep(result)
    if changed:
        activity.log(request, linkset.project, f"checked the health of the links of {result.task}")
    return redirect(linkset)


def keep(result: Result) -> tuple[Linkset, bool]:
    """Brings the task's linkset up to the result. Gives the linkset, and whether it gained a revision."""
    revisions = LinksetRevision.objects.filter(linkset__ledger=result.ledger)
    before = revisions.count()
    linkset = revising.adopt(result)
    return linkset, revisions.count() > before


def health(request: HttpRequest, pk: int) -> HttpResponse:
    linkset = get_object_or_404(Linkset, pk=pk)
    try:
        check = checking.check_of(linkset)
    except NotComparedError as waiting:
        awaited = {"comparison": waiting.comparison, "job": waiting.comparison.job}
        return render(request, "linksets/health.html", context_of(linkset) | awaited)
    if check is None or not check.key:
        return render(request, "linksets/health.html", context_of(linkset) | {"job": check and check.job})
    before, after = ends_of(check.revision), ends_of(check)
    searched = containing(request, *PAIR, "new_source", "new_target", "source_label", "target_label")
    shown = SHOWN.get(request.GET.get("show", ""), pl.lit(True))
    page, rows = page_where(request, _plans.get(check.key, lambda: _worth_showing(check)), shown, searched)
    names = [
        names_in([*then.dataset.sequence()[:-1], then, now], [*rows[end], *rows[f"new_{end}"]])
        for end, then, now in zip(ENDS, before, after, strict=True)
    ]
    planned = [
        (
            row,
            [
                (own[row[end]], own[row[f"new_{end}"]], row[f"{end}_fate"], version)
                for end, own, version in zip(ENDS, names, (check.source, check.target), strict=True)
            ],
        )
        for row in rows.to_dicts()
    ]
    context = {
        "check": check,
        "page": page,
        "planned": planned,
        "can_apply": checking.changes_anything(check),
    }
    if check.summary["held"]:
        datasets = {version.dataset for version in after}
        compared = (step.comparison for dataset in datasets for step in timeline(dataset))
        context["undecided"] = [each for each in compared if each and each.summary.get("to_review")]
    return render(request, "linksets/health.html", context_of(linkset) | context)


def _worth_showing(check: Check) -> pl.DataFrame:
    return revising.with_labels(check.plan().filter(pl.any_horizontal(*SHOWN.values())), check.revision)


@require_POST
def apply(request: HttpRequest, pk: int) -> HttpResponse:
    check = get_object_or_404(Check, pk=pk)
    linkset = check.revision.linkset
    try:
        counts = checking.apply(check).counts
    except InputError as error:
        messages.warning(request, str(error))
    except NotComparedError:
        messages.warning(request, "Nothing was changed, because a newer version is being compared.")
    else:
        activity.log(request, linkset.project, f"applied the repairs to {linkset}")
        held = f", apart from {counts['held']:,} held" if counts["held"] else ""
        messages.success(request, f"Repaired. Every link was looked up, and none is broken{held}.")
    return redirect(linkset)


def links(request: HttpRequest, pk: int) -> HttpResponse:
    linkset = get_object_or_404(Linkset, pk=pk)
    latest, desk = linkset.latest(), reverse("review:desk", args=["repairs", pk])
    ends, effect, stored = ends_of(latest), revising.effect_on(latest), revising.load(latest).labelled
    found = stored.revised(
        pl.concat([stored.table, revising.with_labels(effect.added, latest)], how="diagonal")
    )
    listed = found_in(request, found, *SEARCHED)
    listed[effect.dropped] = False
    page, rows = page_where(request, found.table, listed, size=50)
    pairs = named_pairs(
        rows,
        *ends,
        lambda source, target: f"{desk}?{urlencode({'source': source[1:-1], 'target': target[1:-1]})}",
    )
    return render(request, "linksets/links.html", context_of(linkset) | {"page": page, "pairs": pairs})


def revisions(request: HttpRequest, pk: int) -> HttpResponse:
    linkset = get_object_or_404(Linkset, pk=pk)
    page = page_of(request, linkset.revisions.select_related("source__dataset", "target__dataset"))
    return render(request, "linksets/revisions.html", context_of(linkset) | {"page": page})


def export(request: HttpRequest, pk: int, name: str) -> FileResponse:
    """The newest revision as the decisions leave it, and an earlier one as it was."""
    revision = get_object_or_404(LinksetRevision, pk=pk)
    linkset = revision.linkset
    found = revising.settled(revision) if revision == linkset.latest() else revision.links()
    if name == "patch":
        earlier = linkset.revisions.filter(number__lt=revision.number).first()
        # A store may have taken the earlier revision before or after its decisions. The patch suits both.
        states = (earlier.links(), revising.settled(earlier)) if earlier else (found.clear(),) * 2
        (first, last), new = (state.select(TRIPLE) for state in states), found.select(TRIPLE)
        surely, perhaps = first.join(last, on=TRIPLE, how="semi"), pl.concat([first, last]).unique()
        patch = perhaps.join(new, on=TRIPLE, how="anti"), new.join(surely, on=TRIPLE, how="anti")
        return download("repair.ru", lambda path: write_patch(*patch, path))
    if name not in LINK_FORMATS:
        raise Http404
    about = About(rule=linkset.name, **_bases(revision.source, revision.target))
    return download(
        f"links{LINK_FORMATS[name].extension}", lambda path: write_links(found, path, name, about)
    )


def planned_patch(request: HttpRequest, pk: int) -> FileResponse:
    check = get_object_or_404(Check.objects.exclude(key=""), pk=pk)
    return download("repair.ru", lambda path: write_patch(*Repair(check.plan()).patch, path))


@require_POST
def rename_linkset(request: HttpRequest, pk: int) -> HttpResponse:
    linkset = get_object_or_404(Linkset, pk=pk)
    if (before := rename(request, linkset)) is not None:
        activity.log(request, linkset.project, f"renamed the linkset “{before}” to “{linkset}”")
    return redirect(linkset)
