"""What the editor asks for while a draft changes: scores, the cost of a run, and paths to choose from."""

from functools import lru_cache
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_POST

from linking.candidates import plan
from linking.explaining import path_text
from linking.rule import Side
from linking.running import TOLERANCE
from triples.errors import InputError
from workbench.datasets.pairs import named_pairs
from workbench.editor import drawing
from workbench.editor.bench import SMALL, bench_for
from workbench.editor.drafts import FORM, Draft, posted_draft
from workbench.editor.reusing import Reuse
from workbench.editor.revisions import latest_of

MOST_PATHS = 300

_planner = lru_cache(maxsize=1)(Reuse)  # apart from the bench, so that scores never wait for a plan


def _require_usable(draft: Draft) -> None:
    if draft.problems or draft.errors:
        raise InputError(draft.errors.get("") or "Correct the marked mistake to see scores again.")
    if wanted := [each.label for each in draft.form.supplied() if each.name.startswith("dictionary-")]:
        raise InputError(f"{wanted[0]} has to be uploaded first, under Data.")


@require_POST
def scores(request: HttpRequest, pk: int) -> HttpResponse:
    draft = posted_draft(request, latest_of(pk))
    marks = [(each, "error") for each in draft.problems]
    marks += [(each, "warning") for each in draft.validation.warnings]
    context: dict[str, Any] = {
        "feedback": {
            "notes": drawing.notes(draft) if draft.mode == FORM else {},
            "errors": draft.errors,
            "marks": [{"line": each.line, "text": each.cause, "type": kind} for each, kind in marks],
            "supplied": None if draft.problems else [each.name for each in draft.form.supplied()],
        }
    }
    try:
        _require_usable(draft)
        bench = bench_for(draft)
        trial = bench.trial(draft.link, request.POST.getlist("pair"), draft.prefixes)
    except InputError as error:
        return render(request, "editor/_scores.html", context | {"obstacle": error.problem.cause})
    source, target = map(draft.end, Side)
    pairs = named_pairs(trial.shown, source.version, target.version, lambda *_: "")
    context |= {
        "bench": bench,
        "trial": trial,
        "scored": bench.pairs.height,
        "sources": bench.pairs["source"].n_unique(),
        "ends": (source, target),
        "pairs": [(pair, trial.trees.get(pair.facts["key"])) for pair in pairs],
    }
    return render(request, "editor/_scores.html", context)


@require_POST
def cost(request: HttpRequest, pk: int) -> HttpResponse:
    """The comparisons of a run, by its own planner. That is slow on large data, which waits to be asked."""
    draft = posted_draft(request, latest_of(pk))
    try:
        _require_usable(draft)
        source, target = (draft.end(side).entities for side in Side)
        context: dict[str, Any] = {"possible": len(source) * len(target), "usable": True}
        small, link = max(len(source), len(target)) <= SMALL, draft.link
        bench_for(draft).warm_up()
        if small or "asked" in request.POST:
            # The values of large data are too many to keep.
            with (_planner if small else Reuse)(source, target).evaluator(link.rule) as evaluator:
                context["plan"] = plan(evaluator, link.verify - TOLERANCE, link.prematching)
    except InputError:
        context = {}  # the scores say why
    return render(request, "editor/_cost.html", context)


@require_POST
def paths(request: HttpRequest, pk: int, side: str) -> HttpResponse:
    if side not in list(Side):
        raise Http404
    draft = posted_draft(request, latest_of(pk))
    try:
        found = [] if draft.problems else draft.end(Side(side)).paths[:MOST_PATHS]
    except InputError:
        found = []
    offered = [(path_text(each.path, draft.prefixes), each) for each in found]
    return render(request, "editor/_paths.html", {"paths": offered, "side": side})
