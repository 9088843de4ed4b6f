"""The Members page, and the page that an invitation opens."""

from django.contrib import auth, messages
from django.contrib.auth.decorators import login_not_required
from django.core.exceptions import BadRequest
from django.db import IntegrityError, transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from triples.errors import InputError
from workbench.accounts.forms import NewcomerForm
from workbench.accounts.links import address_of
from workbench.projects import access, activity, membership
from workbench.projects.models import Invitation, Project, Role
from workbench.ui.paging import page_of
from workbench.ui.requests import posted_name, searched, user_of

ROLES = {
    Role.VIEWER: "Reads and downloads everything.",
    Role.REVIEWER: "Also decides pairs and conflicts.",
    Role.EDITOR: "Also uploads, edits rules, repairs, merges and runs jobs.",
    Role.OWNER: "Also manages members and peers, and renames, exports and deletes the project.",
}


def _posted_role(request: HttpRequest) -> Role:
    try:
        return Role(int(request.POST.get("role", "")))
    except ValueError as error:
        raise BadRequest from error


@never_cache
def members(request: HttpRequest, pk: int) -> HttpResponse:
    project, link = get_object_or_404(Project, pk=pk), ""
    if request.method == "POST":
        path = membership.invite(project, user_of(request), _posted_role(request), posted_name(request))
        link = address_of(request, path)
    found = project.memberships.filter(user__username__icontains=searched(request))
    context = {
        "project": project,
        "page": page_of(request, found.select_related("user").order_by("-role", "user__username")),
        "invitations": membership.open_invitations(project).select_related("inviter"),
        "roles": ROLES,
        "link": link,
    }
    return render(request, "projects/members.html", context)


@require_POST
def member(request: HttpRequest, pk: int, user: int) -> HttpResponse:
    project = get_object_or_404(Project, pk=pk)
    before = get_object_or_404(project.memberships, user=user)
    person = before.user
    role = None if "remove" in request.POST else _posted_role(request)
    try:
        membership.set_role(project, person, role)
    except InputError as error:
        messages.error(request, str(error))
    else:
        did = f"gave {person} the role of {role.label.lower()}" if role else f"removed {person}"
        if role != before.role:
            activity.log(request, project, did)
        messages.success(request, f"You {did}.")
    return redirect("projects:members", pk)


@require_POST
def leave(request: HttpRequest, pk: int) -> HttpResponse:
    project = get_object_or_404(Project, pk=pk)
    # An administrator can open a project without being a member of it.
    was_member = project.memberships.filter(user=user_of(request)).exists()
    try:
        membership.set_role(project, user_of(request), None)
    except InputError as error:
        messages.error(request, str(error))
        return redirect("projects:members", pk)
    if was_member:
        activity.log(request, project, "left the project")
    messages.success(request, f"You have left {project}.")
    return redirect("overview:home")


@require_POST
def revoke(request: HttpRequest, pk: int, invitation: int) -> HttpResponse:
    project = get_object_or_404(Project, pk=pk)
    if found := project.invitations.filter(pk=invitation).first():
        found.delete()
        activity.record(project, user_of(request), f"revoked the invitation of {found}")
    return redirect("projects:members", pk)


@login_not_required
@never_cache
def join(request: HttpRequest, token: str) -> HttpResponse:
    """Opening the link spends nothing, since chat programs open links for their previews."""
    if (invitation := membership.invitation_of(token)) is None:
        return _spent(request)
    known = request.user.is_authenticated
    if known and (access.role_of(user_of(request), invitation.project) or 0) >= invitation.role:
        messages.info(request, "You are in this project already. The invitation is still good for another.")
        return redirect(invitation.project)
    form = None if known else NewcomerForm(request.POST or None)
    if request.method == "POST" and (form is None or form.is_valid()):
        try:
            with transaction.atomic():
                user = form.save() if form else user_of(request)
                membership.accept(invitation, user)
        except Invitation.DoesNotExist:
            return _spent(request)
        except IntegrityError:
            assert form
            form.add_error("username", "Someone has just taken that name.")
        else:
            auth.login(request, user)
            return redirect(invitation.project)
    rights = [about for role, about in ROLES.items() if role <= invitation.role]
    context = {"invitation": invitation, "form": form, "rights": rights}
    return render(request, "projects/join.html", context)


def _spent(request: HttpRequest) -> HttpResponse:
    return render(request, "projects/join.html", status=410)
