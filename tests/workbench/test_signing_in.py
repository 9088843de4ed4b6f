import re
from datetime import timedelta

import pytest
from django.urls import get_resolver
from django.utils import timezone

from workbench.accounts.links import new_link, owner
from workbench.accounts.models import SignInLink

pytestmark = pytest.mark.django_db


def test_a_link_works_once(client):
    link = new_link(owner())
    assert client.get(link).url == "/"
    client.logout()
    assert client.get(link).status_code == 403


def test_a_link_expires(client):
    link = new_link(owner())
    SignInLink.objects.update(expires=timezone.now() - timedelta(seconds=1))
    assert client.get(link).status_code == 403


def test_every_other_route_needs_a_login(client):
    routes = [str(route.pattern) for app in get_resolver().url_patterns for route in app.url_patterns]
    urls = [
        "/" + re.sub(r"<[^>]+>", "1", route)
        for route in routes
        if not route.startswith(("sign-in/", "wod-lmp/"))
    ]
    assert len(urls) > 20
    for url in urls:
        assert client.get(url).url.startswith("/sign-in/"), url
        assert client.post(url).url.startswith("/sign-in/"), url


def test_a_fragment_sends_the_whole_page_to_sign_in(client):
    assert client.get("/", headers={"HX-Request": "true"})["HX-Redirect"] == "/sign-in/"
