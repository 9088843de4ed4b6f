"""Every route, as everybody. The expectations are written out here, apart from the product's own table."""

import re
from urllib.parse import urljoin, urlsplit

import pytest
from django.http import HttpResponseRedirect
from django.test import Client
from django.urls import URLResolver, get_resolver, resolve
from django.utils.deprecation import MiddlewareMixin
from lxml import html

from tests.workbench.people import member
from tests.workbench.test_link_tasks import OURS, SPEC, THEIRS
from workbench.accounts.links import owner
from workbench.changes.models import Comparison
from workbench.datasets.models import Dataset, Version
from workbench.demo import create_demo
from workbench.links.models import LinkTask, Result
from workbench.linksets.models import Check
from workbench.live.models import LiveSource
from workbench.peers import incoming, publishing
from workbench.projects.access import create_project
from workbench.projects.models import Project, Role
from workbench.projects.routes import ROUTES
from workbench.replicas.models import Preview

# From the least trusted up. An outsider owns another project.
PEOPLE = ["stranger", "outsider", "viewer", "reviewer", "editor", "owner", "administrator"]
QUEUES = "/review/(moves/{comparison}|links/{result}|repairs/{linkset}|conflicts/{replica})/"
# For the least who may GET and the least who may POST: the paths, where (a|b) is either.
EXPECTED = {
    ("stranger", "stranger"): """
        /sign-in/(|x/) /join/x/ /health/ /wod-lmp/ /reconcile/x(|/preview|/suggest/entity)
    """,
    ("outsider", "outsider"): """
        / /sign-out/ /password/ /projects/(new|import)/ /upload/(|preview/) /replicas/parameters/x/
        /tokens/(|1/revoke/)
    """,
    ("viewer", "viewer"): """
        /projects/{project}/leave/ /links/{result}/score/ /tasks/{task}/spec/(redraw|scores|cost|paths/source)/
    """,
    ("viewer", "reviewer"): QUEUES + "(next|release|decide|undo|table|history/1/undo|spot-check)/",
    ("viewer", "editor"): """
        /projects/{project}/(|activity/|jobs/|upload/|peers/)
        /jobs/{job}/(|cancel/|retry/)
        /datasets/{dataset}/(|upload/|apply/|rename/|compare/|history/|live/pull/|live/remove/)
        /versions/{version}/(|rename/|before/{version}/|withdraw/|restore/|resources/|resource/|export/)
        /versions/{version}/(files/x|changes/|service/)
        /comparisons/{comparison}/(|ignore/|confirm/|anonymous/|resource/|evaluation/|matcher/|download/x)
        /comparisons/{comparison}/deltas/(|compute/|dense.zip)
        /tasks/{task}/(|run/|rename/|spec/|spec/compare/) /revisions/{revision}/(restore|download)/
        /links/{result}/(|pair/|since/|learn/|evaluation/|download/x|outputs/x|against/{result}/|keep/)
        /proposals/{proposal}/adopt/ /links/{result}/questions/
        /linksets/{linkset}/(|links/|revisions/|rename/) /linkset-revisions/{linkset_revision}/download/x
        /checks/{check}/(apply/|repair.ru)
        /replicas/{replica}/(|changes/|history/|policy/|policy.toml) /merges/{preview}/(|commit/|download/x/y)
        /grants/{grant}/(|accept/) /connections/{connection}/poll/
    """
    + QUEUES
    + "(|card/|search/|history/|download/x|settings/)",
    ("viewer", "owner"): """
        /projects/{project}/(rename|members|members/1|invitations/1/revoke)/ /grants/{grant}/revoke/
        /versions/{version}/service/(publish|withdraw)/
    """,
    ("editor", "editor"): """
        /projects/{project}/(tasks/new|tasks/suggest|linksets/new|live)/ /datasets/{dataset}/(live|replicas/new)/
        /replicas/{replica}/edit/
    """,
    ("owner", "owner"): """
        /projects/{project}/(peers/open/|peers/connect/|backup/|export/|archive.zip|delete/) /imports/{job}/
        /connections/{connection}/disconnect/
    """,
    ("administrator", "administrator"): "/people/(|1/)",
}
WALKED_ELSEWHERE = "api:"  # by token, in test_api.py
SECRETS = ("source-login", "source-password", "source-key", "peer-token")


def spelt_out(pattern):
    if not (choice := re.search(r"\((.*?)\)", pattern)):
        return [pattern]
    return [path for each in choice[1].split("|") for path in spelt_out(pattern.replace(choice[0], each, 1))]


PATHS = [
    (path, least) for least, text in EXPECTED.items() for each in text.split() for path in spelt_out(each)
]


def view_of(path):
    return resolve(re.sub(r"{\w+}", "1", path)).view_name


def views_in(patterns, prefix=""):
    for each in patterns:
        if isinstance(each, URLResolver):
            yield from views_in(each.url_patterns, f"{prefix}{each.namespace}:" if each.namespace else prefix)
        else:
            yield f"{prefix}{each.name}"


class Reached(MiddlewareMixin):
    """Answers in the view's place once every check has passed, so that the walk deletes nothing."""

    def process_view(self, request, view, args, parts):
        return HttpResponseRedirect("/reached/")


def outcome(response):
    if response.status_code == 302:
        return {"/reached/": "reached", "/sign-in/": "sign in"}[urlsplit(response.url).path]
    return {403: "refused", 404: "hidden"}[response.status_code]


@pytest.fixture
def demo(curator, work):
    """The numbers of one record of every kind."""
    create_project("An earlier project", owner())
    create_demo()
    work()
    project, result = Project.objects.get(demo=True), Result.objects.latest("pk")
    check, preview = Check.objects.latest("pk"), Preview.objects.latest("pk")
    comparison = Comparison.objects.get(new__dataset__name="Coastal gazetteer", new__name="2025")
    dataset, linkset = comparison.dataset, check.revision.linkset
    login, password, key, token = SECRETS
    LiveSource.objects.create(
        dataset=dataset, url="https://example.org/d.ttl", login=login, password=password, keys=f"key={key}"
    )
    records = {
        "project": project,
        "job": project.jobs.first(),
        "dataset": dataset,
        "version": comparison.new,
        "comparison": comparison,
        "task": result.task,
        "revision": result.run.revision,
        "result": result,
        "proposal": result.proposals.create(xml=result.run.revision.xml, figures={"answers": 1}),
        "linkset": linkset,
        "linkset_revision": check.revision,
        "check": check,
        "replica": preview.replica,
        "preview": preview,
        "grant": incoming.open_to(dataset, "Harbour office")[0],
        "connection": publishing.connect(linkset, "https://example.org/wod-lmp/", token, "", 0),
    }
    return {name: record.pk for name, record in records.items()}


def test_the_walk_knows_every_route():
    routes = [view for view in views_in(get_resolver().url_patterns) if not view.startswith(WALKED_ELSEWHERE)]
    assert sorted(routes) == sorted({view_of(path) for path, _ in PATHS}) == sorted(ROUTES)


def test_every_route_lets_in_just_those_it_should(demo, settings):
    settings.MIDDLEWARE = [*settings.MIDDLEWARE, f"{__name__}.Reached"]
    project = Project.objects.get(demo=True)
    clients = {role.name.lower(): member(role.name.lower(), project, role) for role in Role}
    clients |= {"stranger": Client(), "outsider": member("outsider"), "administrator": member("root")}
    create_project("Another", clients["outsider"].user)
    clients["administrator"].user.is_superuser = True
    clients["administrator"].user.save()
    wrong, logged = [], project.activities.count()
    for path, leasts in PATHS:
        for method, least in zip(("GET", "POST"), leasts, strict=True):
            for person in PEOPLE:
                if PEOPLE.index(person) >= PEOPLE.index(least):
                    expected = "reached"
                elif person == "stranger":
                    expected = "sign in"
                else:
                    expected = "hidden" if person == "outsider" and "{" in path else "refused"
                if (found := outcome(clients[person].generic(method, path.format(**demo)))) != expected:
                    wrong.append(f"{method} {path} as {person}: {found}, not {expected}")
    assert wrong == []
    assert project.activities.count() == logged  # No view ran, so nothing changed.


def test_a_route_that_nobody_declared_is_refused(curator, monkeypatch):
    monkeypatch.delitem(ROUTES, "overview:home")
    assert curator.get("/").status_code == 403


@pytest.mark.slow
def test_pages_offer_only_what_the_role_may_use_and_show_no_secret(demo):
    for role in (Role.VIEWER, Role.REVIEWER, Role.EDITOR):
        assert out_of_place(demo, role) == [], role.label


def out_of_place(demo, role):
    """Follows every link from the project's page, and looks at every button."""
    person = role.name.lower()
    client = member(person, Project.objects.get(demo=True), role)
    may_post = {view_of(path) for path, (_, least) in PATHS if PEOPLE.index(least) <= PEOPLE.index(person)}
    waiting, seen, wrong = [f"/projects/{demo['project']}/"], set(), []
    while waiting:
        url = waiting.pop(0)
        if (path := urlsplit(url).path) in seen:
            continue
        seen.add(path)
        response = client.get(url, follow=True)
        if response.status_code != 200:
            wrong.append(f"a link to {url}")
            continue
        if response.streaming:
            continue
        text, here = response.content.decode(), response.request["PATH_INFO"]
        wrong += [f"{secret} on {here}" for secret in SECRETS if secret in text]
        page = html.fromstring(text)
        for button in page.xpath("//main//button[not(@type='button' or @disabled or @name='do')]"):
            forms = page.xpath("//form[@id=$id]", id=button.get("form", "")) or button.xpath("ancestor::form")
            if forms and forms[0].method == "POST":
                action = urljoin(here, button.get("formaction") or forms[0].action or "")
                if resolve(urlsplit(action).path).view_name not in may_post:
                    wrong.append(f"the button “{button.text_content().strip()}” on {here}")
        links = (urljoin(here, link) for link in page.xpath("//main//a[not(@download)]/@href"))
        waiting += [link for link in links if link.startswith("/")]
    assert len({resolve(path).view_name for path in seen}) > 30
    return wrong


def test_no_number_in_a_form_or_a_path_reaches_another_project(curator, upload, work):
    for _ in range(2):
        upload({"ours.csv": OURS, "later.csv": OURS + "4,Kiln House\n"})
        project = Project.objects.latest("pk")
        upload({"theirs.csv": THEIRS}, f"/projects/{project.pk}/upload/")
        mapping = {f"dataset-{dataset.name}": dataset.pk for dataset in project.datasets.all()}
        curator.post(f"/projects/{project.pk}/tasks/new/", mapping | {"xml": SPEC})
        work()
    client = member("ada", project, Role.OWNER)
    (foreign, own), task = Result.objects.order_by("pk"), LinkTask.objects.latest("pk")
    version, dataset, comparison = foreign.source, foreign.source.dataset, Comparison.objects.latest("pk")
    spec = mapping | {"xml": SPEC, "dataset-ours": dataset.pk, "start": 1}
    action = foreign.ledger.actions.create(key="k", user=owner())
    invitation = foreign.project.invitations.create(inviter=owner(), role=1, expires=action.created)
    before = (
        [model.objects.count() for model in (Dataset, Version, Comparison, LinkTask)],
        project.jobs.count(),
    )

    for path in (f"/links/{foreign.pk}/against/{own.pk}/", f"/links/{own.pk}/against/{foreign.pk}/"):
        assert client.get(path).status_code == 404
    assert client.post(f"/versions/{own.source.pk}/before/{version.pk}/").status_code == 404
    assert client.post(f"/review/links/{own.pk}/history/{action.pk}/undo/").status_code == 404
    for path, fields in {
        f"/projects/{project.pk}/tasks/new/": spec,
        f"/tasks/{task.pk}/spec/": spec,
        f"/projects/{project.pk}/tasks/suggest/": {
            "source": dataset.pk,
            "target": own.target.dataset_id,
            "cardinality": "one-to-one",
        },
        f"/projects/{project.pk}/peers/open/": {"dataset": dataset.pk, "name": "Peer"},
        f"/comparisons/{comparison.pk}/matcher/": {"matcher": "default", "old_extra": version.pk},
    }.items():
        response = client.post(path, fields)
        form = response.context["draft"].form if "spec" in path else response.context["form"]
        assert "valid choice" in str(form.errors), path
    scores = client.post(f"/tasks/{task.pk}/spec/scores/", spec)
    assert scores.context["obstacle"] == "Choose a dataset for “ours”."
    client.post(f"/datasets/{own.source.dataset_id}/compare/", {"old": version.pk, "new": own.source.pk})
    client.post(f"/projects/{project.pk}/invitations/{invitation.pk}/revoke/")
    invitation.refresh_from_db()
    after = (
        [model.objects.count() for model in (Dataset, Version, Comparison, LinkTask)],
        project.jobs.count(),
    )
    assert after == before
    assert list(client.get("/").context["page"]) == [project]
