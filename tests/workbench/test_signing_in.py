from datetime import timedelta

import pytest
from django.contrib.auth.models import User
from django.test import Client
from django.utils import timezone

from tests.workbench.people import member
from triples.errors import InputError
from workbench.accounts.links import account, new_link, owner
from workbench.accounts.models import Attempt, SignInLink

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("quick_hashing")]
PASSWORD = "slack water at noon"


@pytest.fixture
def ada(quick_hashing):
    return User.objects.create_user("ada", password=PASSWORD)


def sign_in(name="ada", password=PASSWORD, client=None, query="", **meta):
    return (client or Client()).post("/sign-in/" + query, {"username": name, "password": password}, **meta)


def twice(password):
    return {"new_password1": password, "new_password2": password}


def test_a_link_works_once(client):
    link = new_link(owner())
    assert client.get(link).url == "/"
    client.logout()
    assert client.get(link).status_code == 403


def test_a_link_expires(client):
    link = new_link(owner())
    SignInLink.objects.update(expires=timezone.now() - timedelta(seconds=1))
    assert client.get(link).status_code == 403


def test_a_lone_curator_is_asked_for_no_password(client):
    owner()
    page = client.get("/sign-in/").text
    assert "moorline sign-in" in page
    assert 'type="password"' not in page


def test_a_link_is_made_only_for_an_account_that_exists(ada):
    assert account("ada") == ada
    with pytest.raises(InputError, match="no active account is named “adda”"):
        account("adda")


@pytest.mark.parametrize(
    ("method", "headers"),
    [
        ("GET", {"HX-Request": "true", "HX-Current-URL": "http://testserver/people/?q=a"}),
        ("POST", {"Referer": "http://testserver/people/?q=a"}),
    ],
)
def test_a_fragment_or_a_form_returns_to_the_page_that_sent_it(client, ada, method, headers):
    response = client.generic(method, "/projects/new/", headers=headers)
    asking = response["HX-Redirect" if method == "GET" else "Location"]
    assert sign_in(query=asking.removeprefix("/sign-in/")).url == "/people/?q=a"


def test_a_link_returns_to_the_page_that_was_wanted(client):
    client.get("/people/?q=a", follow=True)
    assert client.get(new_link(owner())).url == "/people/?q=a"


@pytest.mark.parametrize("wanted", ["//example.org/", "https://example.org/", "/%5Cexample.org", "/a%0Ab"])
def test_signing_in_leads_to_no_other_site(ada, wanted):
    assert sign_in(query=f"?next={wanted}").url == "/"


def test_guesses_at_one_account_are_throttled_from_any_address_for_a_while(ada):
    for number in range(5):
        assert sign_in(password="wrong", REMOTE_ADDR=f"192.0.2.{number}").status_code == 200
        sign_in(password="")  # which must not clear the count
    assert sign_in().status_code == 429
    Attempt.objects.update(created=timezone.now() - timedelta(minutes=16))
    assert sign_in().status_code == 302


def test_guesses_from_one_network_are_throttled_at_any_account(ada):
    for number in range(30):
        assert sign_in(f"name{number}", REMOTE_ADDR=f"2001:db8::{number}").status_code == 200
    assert sign_in(REMOTE_ADDR="2001:db8::ffff").status_code == 429
    assert sign_in(REMOTE_ADDR="2001:db8:1::1").status_code == 302


def test_a_change_of_password_needs_the_old_one_and_ends_other_sessions(ada):
    here, elsewhere, new = member("ada"), member("ada"), "spring tide at dusk"
    assert here.post("/password/", twice(new) | {"old_password": "wrong"}).status_code == 200
    assert "too common" in here.post("/password/", twice("password") | {"old_password": PASSWORD}).text
    assert here.post("/password/", twice(new) | {"old_password": PASSWORD}).status_code == 302
    assert [client.get("/").status_code for client in (here, elsewhere)] == [200, 302]
    assert [sign_in(password=each).status_code for each in (PASSWORD, new)] == [200, 302]


def test_a_reset_ends_the_old_password_and_its_link_asks_for_a_new_one(curator, ada):
    before, after, new = member("ada"), Client(), "spring tide at dusk"
    link = curator.post(f"/people/{ada.pk}/", {"do": "reset"}).context["link"]
    assert (before.get("/").status_code, sign_in().status_code) == (302, 200)
    assert after.get(link).url == "/password/"
    after.post("/password/", twice(new))
    assert sign_in(password=new).status_code == 302


def test_a_deactivated_account_has_no_way_in(curator, ada):
    session, link = member("ada"), new_link(ada)
    curator.post(f"/people/{ada.pk}/", {"do": "deactivate"})
    assert [each.status_code for each in (session.get("/"), sign_in(), Client().get(link))] == [302, 200, 403]
    curator.post(f"/people/{ada.pk}/", {"do": "activate"})
    assert sign_in().status_code == 302


def test_an_administrator_cannot_demote_themselves_or_the_curator(curator, ada):
    curator.post(f"/people/{ada.pk}/", {"do": "promote"})
    for user in (ada, owner()):
        member("ada").post(f"/people/{user.pk}/", {"do": "demote"})
    assert User.objects.filter(is_superuser=True).count() == 2
