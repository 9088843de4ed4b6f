"""Joining and leaving a project, and changing one's role in it."""

import secrets
from datetime import timedelta

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Q, QuerySet
from django.urls import reverse
from django.utils import timezone

from triples.errors import InputError
from workbench.accounts.links import digest
from workbench.projects import activity
from workbench.projects.models import Invitation, Project, Role

LIFETIME = timedelta(days=7)


def invite(project: Project, inviter: User, role: Role, note: str = "") -> str:
    """The path of a new invitation."""
    token = secrets.token_urlsafe(24)
    project.invitations.filter(expires__lt=timezone.now()).delete()
    invitation = project.invitations.create(
        inviter=inviter, role=role, note=note, digest=digest(token), expires=timezone.now() + LIFETIME
    )
    activity.record(project, inviter, f"invited {invitation}")
    return reverse("projects:join", args=[token])


def open_invitations(project: Project) -> QuerySet[Invitation]:
    """An invitation holds only while its maker could make it again."""
    owners = project.memberships.filter(role=Role.OWNER).values("user")
    by_an_owner = Q(inviter__is_superuser=True) | Q(inviter__in=owners)
    return project.invitations.filter(by_an_owner, inviter__is_active=True, expires__gt=timezone.now())


def invitation_of(token: str) -> Invitation | None:
    project = Project.objects.filter(invitations__digest=digest(token)).first()
    return open_invitations(project).filter(digest=digest(token)).first() if project else None


@transaction.atomic
def accept(invitation: Invitation, user: User) -> None:
    # Of two requests with one link, only the one that deletes the row gets in.
    if not Invitation.objects.filter(pk=invitation.pk).delete()[0]:
        raise Invitation.DoesNotExist
    project, role = invitation.project, Role(invitation.role)
    project.memberships.update_or_create(user=user, defaults={"role": role})
    activity.record(project, user, f"joined as {role.label.lower()}, invited by {invitation.inviter}")


@transaction.atomic
def set_role(project: Project, user: User, role: Role | None) -> None:
    """With no role, the user is out."""
    Project.objects.select_for_update(no_key=True).get(pk=project.pk)  # two owners may leave at once
    owners = project.memberships.filter(role=Role.OWNER)
    others = owners.filter(user__is_active=True).exclude(user=user)
    if role != Role.OWNER and owners.filter(user=user).exists() and not others.exists():
        raise InputError(f"{user} is the last owner. Make someone else an owner first.")
    if role:
        project.memberships.filter(user=user).update(role=role)
    else:
        project.memberships.filter(user=user).delete()
