"""A signed-in test client, and a real server with its worker for the browser."""

import subprocess
from functools import partial

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from playwright.sync_api import expect, sync_playwright

from tests.workbench.installation import MOORLINE, serving
from workbench.accounts.links import owner
from workbench.jobs import running, shards
from workbench.jobs.models import Job, Shard

expect.set_options(timeout=30_000)


@pytest.fixture
def curator(client, db, settings, tmp_path):
    settings.HOME = tmp_path
    client.force_login(owner())
    return client


@pytest.fixture
def quick_hashing(settings):
    settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]


@pytest.fixture
def work():
    """Runs the waiting jobs here, as a worker would."""

    def run_all():
        while job := Job.objects.ready().last():
            running.run(job.pk)
            while shard := Shard.objects.ready().last():  # backwards, since no order is promised
                shards.run(shard.pk)

    return run_all


@pytest.fixture
def upload(curator, work):
    """Uploads files, given as name and text, and returns the finished job."""

    def send(files, url="/upload/", **fields):
        uploads = [SimpleUploadedFile(name, text.encode()) for name, text in files.items()]
        response = curator.post(url, {"files": uploads, **fields})
        assert response.status_code == 302, response.content
        job = Job.objects.first()
        work()
        job.refresh_from_db()
        return job

    return send


@pytest.fixture
def moorline(monkeypatch):
    """Runs the installed command."""
    # It loads the tests' settings too, and would migrate the database from which tests make their own.
    monkeypatch.delenv("TEST_ON_SERVICES", raising=False)
    return lambda *arguments: subprocess.run([MOORLINE, *map(str, arguments)], capture_output=True, text=True)


@pytest.fixture
def serve():
    """On SQLite, so that the home holds everything, and a test can stop the server and start it again."""
    return partial(serving, on_services=False)


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("home"), "--demo") as running_server:
        yield running_server


@pytest.fixture(scope="module")
def browser(chromium):
    # Module scope, because Django refuses database work while Playwright's event loop runs.
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def page(browser, server):
    """A signed-in page. An error in its console fails the test."""
    with browser.new_context() as context:
        page, errors = context.new_page(), []
        page.on("pageerror", errors.append)
        page.on("console", lambda message: message.type == "error" and errors.append(message.text))
        page.goto(server.sign_in_link())
        yield page
    assert errors == []
