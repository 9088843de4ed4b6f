"""The administrators' page of all accounts."""

from django.contrib import messages
from django.contrib.auth.models import User
from django.core.exceptions import BadRequest
from django.db.models import Count, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.http import urlencode
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from workbench.accounts.links import CURATOR, IMPORTED, address_of, new_link
from workbench.accounts.models import SignInLink
from workbench.ui.paging import page_of
from workbench.ui.requests import searched

CHANGES = {
    "deactivate": ("is_active", False, "can no longer sign in"),
    "activate": ("is_active", True, "can sign in again"),
    "promote": ("is_superuser", True, "is now an administrator"),
    "demote": ("is_superuser", False, "is no longer an administrator"),
}


def _persons() -> QuerySet[User]:
    return User.objects.exclude(is_active=False, username__regex=IMPORTED)


def people(request: HttpRequest) -> HttpResponse:
    found = _persons().filter(username__icontains=searched(request))
    listed = found.annotate(projects=Count("memberships")).order_by("-is_active", "username")
    return render(request, "accounts/people.html", {"page": page_of(request, listed), "curator": CURATOR})


@require_POST
@never_cache
def person(request: HttpRequest, pk: int) -> HttpResponse:
    person, action = get_object_or_404(_persons(), pk=pk), request.POST.get("do", "")
    if action != "reset" and action not in CHANGES:
        raise BadRequest
    if person == request.user or person.username == CURATOR:  # so an administrator always remains
        messages.error(request, f"Your own account and “{CURATOR}” cannot be changed here.")
        return redirect("accounts:people")
    SignInLink.objects.filter(user=person).delete()
    if action == "reset":
        return _reset(request, person)
    field, value, outcome = CHANGES[action]
    User.objects.filter(pk=pk).update(**{field: value})
    messages.success(request, f"{person} {outcome}.")
    return redirect("accounts:people")


def _reset(request: HttpRequest, person: User) -> HttpResponse:
    person.set_unusable_password()  # which also ends their sessions
    person.save(update_fields=["password"])
    path = f"{new_link(person)}?{urlencode({'next': reverse('accounts:password')})}"
    return render(request, "accounts/reset.html", {"person": person, "link": address_of(request, path)})
