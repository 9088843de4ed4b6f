from datetime import timedelta

import pytest
from django.contrib.auth.models import User
from django.test import Client
from django.utils import timezone

from tests.workbench.people import member
from tests.workbench.test_reviewing import colleague, desk  # noqa: F401
from workbench.projects.access import role_of
from workbench.projects.models import Activity, Invitation, Project, Role

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("quick_hashing")]
NEWCOMER = {"username": "ben", "password1": "slack water at noon", "password2": "slack water at noon"}


@pytest.fixture
def ada():
    """The owner of a project, and no administrator."""
    client = member("ada")
    client.home = client.post("/projects/new/", {"name": "Mills"}).url
    return client


def invite(owner, role=Role.REVIEWER):
    return owner.post(owner.home + "members/", {"role": role.value}).context["link"]


def role(name):
    return role_of(User.objects.get(username=name), Project.objects.get())


def log():
    return [str(line) for line in Activity.objects.order_by("pk")]


def test_a_newcomer_joins_once_with_a_link_that_is_not_stored(ada):
    link, ben = invite(ada), Client()
    assert link.split("/")[-2] not in str(list(Invitation.objects.values()))
    assert "Join Mills" in ben.get(link).text
    assert ben.post(link, NEWCOMER, follow=True).context["project"].name == "Mills"
    assert role("ben") == Role.REVIEWER
    assert Client().post(link, NEWCOMER | {"username": "cas"}).status_code == 410
    assert log() == [
        "ada created the project",
        "ada invited someone as reviewer",
        "ben joined as reviewer, invited by ada",
    ]


@pytest.mark.parametrize("fields", [{"username": "ADA"}, {"password1": "12345678", "password2": "12345678"}])
def test_a_taken_name_or_a_weak_password_does_not_spend_the_link(ada, fields):
    link = invite(ada)
    assert Client().post(link, NEWCOMER | fields).context["form"].errors
    assert (User.objects.count(), Invitation.objects.count()) == (1, 1)


def test_an_account_just_joins_and_is_never_demoted_by_a_link(ada):
    ben = member("ben")
    ben.post(invite(ada, Role.EDITOR))
    ben.post(invite(ada, Role.VIEWER))
    assert (role("ben"), Invitation.objects.count()) == (Role.EDITOR, 1)


@pytest.mark.parametrize("end", ["expired", "revoked", "its maker left"])
def test_an_invitation_ends(ada, end):
    link = invite(ada)
    if end == "expired":
        Invitation.objects.update(expires=timezone.now() - timedelta(seconds=1))
    elif end == "revoked":
        ada.post(f"{ada.home}invitations/{Invitation.objects.get().pk}/revoke/")
    else:
        member("cas", Project.objects.get(), Role.OWNER)
        ada.post(ada.home + "leave/")
    assert Client().post(link, NEWCOMER).status_code == 410
    assert not User.objects.filter(username="ben").exists()


def test_the_last_owner_stays(ada):
    ben, own = member("ben", Project.objects.get(), Role.VIEWER), f"{ada.home}members/{ada.user.pk}/"
    for url, fields in ((ada.home + "leave/", {}), (own, {"role": 3}), (own, {"remove": ""})):
        assert "ada is the last owner" in ada.post(url, fields, follow=True).text
    ada.post(f"{ada.home}members/{ben.user.pk}/", {"role": 4})
    ada.post(ada.home + "leave/")
    assert ada.get(ada.home).status_code == 404
    assert log()[1:] == ["ada gave ben the role of owner", "ada left the project"]


def test_a_refusal_names_the_role_that_is_needed(ada):
    response = member("ben", Project.objects.get(), Role.VIEWER).post(ada.home + "upload/")
    assert response.status_code == 403
    assert "This needs the role of editor. Yours is viewer." in response.text


def test_the_log_has_what_succeeded_and_can_be_searched(ada):
    ada.post(ada.home + "rename/", {"name": ""})  # its error is still unread at the next request
    ada.post(ada.home + "rename/", {"name": "Kilns {it}"})
    page = ada.get(ada.home + "activity/", {"q": "ada renamed"})
    assert [line.text for line in page.context["page"]] == [
        "renamed the project from “Mills” to “Kilns {it}”"
    ]
    assert "A name cannot be empty." in page.text


def test_a_run_of_decisions_is_one_line(desk):  # noqa: F811
    ben = colleague("ben")
    for pair, key in (("2b", "first"), ("2b", "first"), ("3c", "second")):
        ben.decide(pair, "accept", key=key)
    ben.client.post(ben.url + "undo/")
    assert list(Activity.objects.filter(user=ben.client.user).values_list("text", "pairs")) == [
        ("undid verdicts of ben on the links of mills", 1),
        ("reviewed the links of mills", 2),
    ]
