"""The desk: one pair at a time. Its script keeps the next pair ready while it sends verdicts."""

import json
import uuid
from typing import Any

import numpy as np
import polars as pl
from django.core.exceptions import BadRequest
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse, QueryDict
from django.shortcuts import redirect, render
from django.template.loader import render_to_string
from django.views.decorators.http import require_POST

from linking.evaluation import PAIR
from triples.terms import as_iri
from triples.verdicts import Status
from workbench.caching import Rows
from workbench.datasets.pairs import named_pairs
from workbench.datasets.search import search
from workbench.desk import claims
from workbench.desk.claims import Ends
from workbench.desk.queue import DECISION, Queue, as_table, queue_of
from workbench.desk.spot_checks import sample_of
from workbench.projects.gate import role_in
from workbench.projects.models import Role
from workbench.review import ledger
from workbench.review.models import Verdict
from workbench.ui.requests import user_of

MAX_RIVALS = 9  # one for each digit key
MAX_HANDED = 3  # pairs handed to a desk at once


def page(request: HttpRequest, queue: Queue, template: str, **context: Any) -> HttpResponse:
    disputed = queue.decided.filter(decision="disputed").height
    frame = queue.context() | {"queue": queue, "frame": queue.frame, "disputed": disputed}
    return render(request, f"review/{template}.html", frame | context)


def desk(request: HttpRequest, kind: str, pk: int) -> HttpResponse:
    queue = queue_of(kind, pk)
    asked = _card(request, queue, _ends(request.GET, queue)) if "source" in request.GET else ""
    if role_in(request) >= Role.REVIEWER:
        return page(request, queue, "desk", asked=asked)
    return page(request, queue, "pair", asked=asked) if asked else redirect(queue.url("table"))


def _ends(fields: QueryDict, queue: Queue) -> Ends:
    source, target = (as_iri(str(fields.get(end, ""))) for end in PAIR)
    if queue.unknown([(source, target)]):
        raise Http404
    return source, target


def _card(request: HttpRequest, queue: Queue, ends: Ends) -> str:
    source, target = ends
    near = queue.indexed.having(**as_table([ends]).to_dict())
    this = as_table([ends]).join(near, on=PAIR, how="left")
    rivals = near.filter((pl.col("source") == source) ^ (pl.col("target") == target)).head(MAX_RIVALS)
    pair, *others = queue.named(pl.concat([this, rivals.select(this.columns)]))
    history = ledger.entries(queue.ledger.pk).filter(source=source, target=target)
    if pair.facts["decision"] == "pending":  # a second verdict is worth more if it is blind
        history = history.filter(user=user_of(request).username)
    context = {
        "queue": queue,
        "pair": pair,
        "rivals": others,
        "evidence": queue.evidence(source, target),
        "history": history.to_dicts(),
    }
    return render_to_string(queue.card, context, request)


def card(request: HttpRequest, kind: str, pk: int) -> HttpResponse:
    queue = queue_of(kind, pk)
    return HttpResponse(_card(request, queue, _ends(request.GET, queue)))


def _waiting(request: HttpRequest, queue: Queue) -> Rows:
    """The pairs of the desk's list that this reviewer can do something about."""
    name = request.GET.get("list", "review")
    if name in ("unsure", "disputed"):
        return queue.listed(name)
    voted = pl.col("voters").list.contains(user_of(request).username)
    closed = ~DECISION.is_in(["pending", Verdict.UNSURE]) | voted
    if name == "sample":
        rows = sample_of(queue, request.GET.get("check", ""))
    elif name == "teach" and queue.threshold is not None:
        rows = queue.listed("all", pl.col("status").is_in([Status.ACCEPTED, Status.REVIEW]))
        # The two sides of the threshold take turns, the nearest first.
        above = pl.DataFrame({"by": queue.pairs["score"].gather(rows) - queue.threshold})
        turns = above.select(pl.col("by").abs().rank("ordinal").over(pl.col("by") >= 0)).to_series()
        rows = rows[turns.arg_sort(nulls_last=True).to_numpy()]
    else:
        rows, closed = queue.listed("review"), closed & ~pl.col("returned").fill_null(False)
    return _without(rows, queue.decided.filter(closed)["row"].to_numpy())


def _without(rows: Rows, others: Rows) -> Rows:
    return rows[~np.isin(rows, others, kind="table")]


@require_POST
def following(request: HttpRequest, kind: str, pk: int) -> JsonResponse:
    """The `wanted` pairs after those that the desk is `holding`, passing over those that were `skipped`."""
    queue = queue_of(kind, pk)
    try:
        holding, skipped = (
            [(as_iri(source), as_iri(target)) for source, target in json.loads(request.POST.get(name, "[]"))]
            for name in ("holding", "skipped")
        )
        wanted = min(int(request.POST.get("wanted", 1)), MAX_HANDED)
    except (ValueError, TypeError, AttributeError) as error:
        raise BadRequest from error
    waiting = _waiting(request, queue)
    open_to_take = _without(waiting, queue.rows_of(as_table(skipped))) if skipped else waiting
    handed = claims.hand_out(queue, user_of(request), open_to_take, holding, wanted)
    to_review = len(queue.listed("review"))
    if handed or not wanted:
        html = "".join(_card(request, queue, ends) for ends in handed)
    else:
        leftovers = {name: len(queue.listed(name)) for name in ("unsure", "disputed")} | {
            "review": to_review,
            "skipped": len(waiting) - len(open_to_take),
            "elsewhere": len(open_to_take),
            "pending": queue.decided.filter(decision="pending").height,
        }
        html = render_to_string(queue.done, {"queue": queue, **leftovers}, request)
    answers = int(queue.decided["decision"].is_in([Verdict.ACCEPT, Verdict.REJECT]).sum())
    return JsonResponse({"html": html, "left": len(waiting), "toReview": to_review, "answers": answers})


@require_POST
def release(request: HttpRequest, kind: str, pk: int) -> HttpResponse:
    claims.release(queue_of(kind, pk), user_of(request))
    return HttpResponse(status=204)


@require_POST
def decide(request: HttpRequest, kind: str, pk: int) -> HttpResponse:
    queue = queue_of(kind, pk)
    record(request, queue, [_ends(request.POST, queue)])
    return HttpResponse(status=204)


def record(request: HttpRequest, queue: Queue, pairs: list[Ends]) -> str:
    """Append the posted verdict on the pairs, and return its key."""
    verdict, key = request.POST.get("verdict", ""), request.POST.get("key", "")[:40] or uuid.uuid4().hex
    if verdict not in Verdict.values:
        raise BadRequest
    return queue.decide(user_of(request), key, verdict, pairs, request.POST.get("comment", "").strip()).key


@require_POST
def undo_last(request: HttpRequest, kind: str, pk: int) -> HttpResponse:
    """Undo this reviewer's last verdict on a single pair of these versions, and bring the pair back."""
    queue, user = queue_of(kind, pk), user_of(request)
    own = queue.ledger.actions.filter(user=user, undoes=None, undone_by=None)
    action = own.filter(versions=[queue.source.pk, queue.target.pk]).first()
    ends = list(action.decisions.values_list(*PAIR)[:2]) if action else []
    if action is None or len(ends) != 1:
        return HttpResponse(status=204)
    queue.undo(action, user)
    return HttpResponse(_card(request, queue_of(kind, pk), ends[0]))


def counterparts(request: HttpRequest, kind: str, pk: int) -> HttpResponse:
    """Search for a target that was never proposed."""
    queue, query = queue_of(kind, pk), request.GET.get("q", "").strip()
    found = search(queue.target, query, among=queue.counterparts(), limit=8) if query else None
    rows = pl.DataFrame({"target": found.terms if found else []}, {"target": pl.String})
    rows = rows.with_columns(source=pl.lit(as_iri(request.GET.get("source", ""))))
    context = {"found": found, "pairs": named_pairs(rows, queue.source, queue.target, queue.pair_url)}
    return render(request, "review/_found.html", context)
