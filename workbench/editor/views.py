"""The Rule tab: drawing a draft, reshaping it, and saving it."""

from dataclasses import replace
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from triples.errors import InputError
from workbench.editor import drawing
from workbench.editor.drafts import FORM, XML, Draft, draft_of, edited, posted_draft
from workbench.editor.revisions import frame, latest_of
from workbench.links.models import Revision
from workbench.links.running import revise_from
from workbench.live.specs import fetch_and_run
from workbench.projects import activity
from workbench.ui.paging import page_of
from workbench.ui.requests import user_of


def rule(request: HttpRequest, pk: int) -> HttpResponse:
    latest = latest_of(pk)
    if request.method != "POST":
        draft = draft_of(latest, latest, request.GET.get("interlink", ""))
        return _page(request, draft, str(latest.number), "")
    draft = posted_draft(request, latest)
    if draft.errors or not draft.form.is_valid():
        return _page(request, draft, request.POST.get("start", ""), request.POST.get("note", ""))
    did = f"saved a new revision of the rule of {latest.task}"
    return _save(request, draft, draft.form.datasets(), request.POST.get("note", ""), did)


def restore(request: HttpRequest, pk: int) -> HttpResponse:
    old = get_object_or_404(Revision, pk=pk)
    if request.method != "POST":  # a refused restore shows the editor at this address
        return redirect(reverse("editor:rule", args=[old.task_id], query=request.GET))
    draft = draft_of(old, latest_of(old.task_id))
    did = f"restored revision {old.number} of {old.task}"
    return _save(request, draft, old.datasets, f"Restored from revision {old.number}", did)


def _save(request: HttpRequest, draft: Draft, datasets: dict[str, int], note: str, did: str) -> HttpResponse:
    """Saves the draft and runs it. The log says `did` if that makes a new revision."""
    task, start = draft.latest.task, request.POST.get("start", "")
    # `over` is the newer revision that the user has been told of, and chose to save on top of.
    saved = revise_from(task, request.POST.get("over", start), draft.text, datasets, user_of(request), note)
    if saved is None:
        return _page(request, replace(draft, latest=latest_of(task.pk)), start, note, refused=True)
    is_new = saved != draft.latest
    if is_new:
        activity.log(request, task.project, did)
    if draft.form.notice:
        messages.info(request, draft.form.notice)
    try:
        job = fetch_and_run(saved)
    except InputError as error:
        messages.error(request, str(error))
        return redirect("editor:rule", task.pk)
    if not is_new:
        activity.log(request, task.project, f"asked to run {task} again")
    return redirect(job)


def _page(request: HttpRequest, draft: Draft, start: str, note: str, refused: bool = False) -> HttpResponse:
    task = draft.latest.task
    revisions = task.revisions.select_related("user").prefetch_related("runs__results", "runs__job")
    context = {"start": start, "note": note, "refused": refused, "page": page_of(request, revisions, 10)}
    return render(
        request, "links/spec.html", frame(task) | _drawn(draft) | context, status=409 if refused else 200
    )


def _drawn(draft: Draft, opened: str = "") -> dict[str, Any]:
    if draft.problems:
        draft = replace(draft, mode=XML)
    context = {"draft": draft, "latest": draft.latest, "task": draft.latest.task}
    return context | (drawing.form(draft, opened) if draft.mode == FORM else {})


@require_POST
def redraw(request: HttpRequest, pk: int) -> HttpResponse:
    """The draft after `do`: an action and an address, such as `remove r-0`, or nothing but its fields."""
    draft = posted_draft(request, latest_of(pk))
    action, _, subject = request.POST.get("do", "").partition(" ")
    opened, context = request.POST.get("opened", ""), {}
    if action == "undo":
        draft, opened = replace(draft.with_text(request.POST.get("earlier", "")), errors={}, typed={}), ""
    elif action == "mode" and not draft.errors:
        draft = replace(draft, mode=FORM if subject == FORM else XML)
    elif action == "interlink" and not draft.errors:
        draft, opened = replace(draft, wanted=subject), ""
    elif action not in ("", "mode", "interlink") and draft.mode == FORM:
        earlier = draft.text
        draft, address = edited(draft, action, subject)
        # A node that is moved or removed leaves its closed neighbours closed.
        quiet = action in ("up", "down", "remove") and not (opened and f"{subject}-".startswith(f"{opened}-"))
        opened = "" if quiet else address
        context = {} if draft.errors else {"earlier": earlier, "focus": address}
    return render(request, "editor/_draft.html", _drawn(draft, opened) | context)
