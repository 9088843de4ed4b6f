"""The screens of both roles."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from evolution.repair import TRIPLE
from triples.errors import InputError
from workbench.peers import incoming, publishing, rounds
from workbench.peers.forms import ConnectForm, OpenForm
from workbench.peers.models import Connection, Grant
from workbench.projects import activity
from workbench.projects.models import Project
from workbench.ui.paging import containing, page_of_rows


def _address(request: HttpRequest) -> str:
    return request.build_absolute_uri(reverse("peers:endpoint"))


def peers(request: HttpRequest, pk: int) -> HttpResponse:
    project = get_object_or_404(Project, pk=pk)
    context = {
        "project": project,
        "grants": Grant.objects.filter(feed__dataset__project=project),
        "connections": Connection.objects.filter(linkset__project=project),
    }
    return render(request, "peers/peers.html", context)


@never_cache
def open_dataset(request: HttpRequest, pk: int) -> HttpResponse:
    project = get_object_or_404(Project, pk=pk)
    form = OpenForm(project, request.POST or None)
    if not form.is_valid():
        return render(request, "peers/open.html", {"project": project, "form": form})
    grant, token = incoming.open_to(**form.cleaned_data)
    activity.log(request, project, f"opened {grant.feed.dataset} to the peer {grant}")
    context = {"project": project, "grant": grant, "token": token, "address": _address(request)}
    return render(request, "peers/token.html", context)


def grant(request: HttpRequest, pk: int) -> HttpResponse:
    grant = get_object_or_404(Grant, pk=pk)
    ours = grant.feed.version.catalogue().select("label", target="resource", found=True)
    links = grant.links().lazy().join(ours, on="target", how="left", maintain_order="left")
    page, rows = page_of_rows(request, links.filter(containing(request, "label", *TRIPLE)))
    context = {
        "project": grant.feed.dataset.project,
        "grant": grant,
        "page": page,
        "links": rows.to_dicts(),
        "address": _address(request),
    }
    return render(request, "peers/grant.html", context)


@require_POST
def revoke(request: HttpRequest, pk: int) -> HttpResponse:
    grant = get_object_or_404(Grant, pk=pk)
    was_revoked = grant.revoked
    incoming.revoke(grant)
    if not was_revoked:
        activity.log(request, grant.feed.dataset.project, f"revoked the token of the peer {grant}")
    return redirect(grant)


@require_POST
def accept(request: HttpRequest, pk: int) -> HttpResponse:
    grant = get_object_or_404(Grant, pk=pk)
    try:
        linkset = incoming.accept(grant)
    except InputError as error:
        messages.error(request, str(error))
        return redirect(grant)
    activity.log(request, linkset.project, f"took the links of the peer {grant} as back-links")
    return redirect("linksets:links", linkset.pk)


def connect(request: HttpRequest, pk: int) -> HttpResponse:
    project = get_object_or_404(Project, pk=pk)
    form = ConnectForm(project, request.POST or None, _address(request))
    if not form.is_valid():
        return render(request, "peers/connect.html", {"project": project, "form": form})
    publishing.connect(**form.cleaned_data)
    activity.log(request, project, "connected a linkset to a peer")
    return redirect("peers:peers", pk)


@require_POST
def poll(request: HttpRequest, pk: int) -> HttpResponse:
    connection = get_object_or_404(Connection, pk=pk)
    rounds.hurry(connection)
    activity.log(request, connection.linkset.project, f"asked the peer {connection} for changes")
    return redirect("peers:peers", connection.linkset.project_id)


def disconnect(request: HttpRequest, pk: int) -> HttpResponse:
    connection = get_object_or_404(Connection, pk=pk)
    if request.method != "POST":
        context = {"project": connection.linkset.project, "connection": connection}
        return render(request, "peers/disconnect.html", context)
    did = f"disconnected {connection.linkset} from {connection}"  # The peer's address is about to be deleted.
    publishing.disconnect(connection)
    activity.log(request, connection.linkset.project, did)
    messages.success(request, f"{connection.linkset} is disconnected. The peer keeps the links that it has.")
    return redirect("peers:peers", connection.linkset.project_id)
