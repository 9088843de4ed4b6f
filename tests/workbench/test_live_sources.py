from datetime import timedelta

import pytest
from django.urls import reverse
from django.utils import timezone

import linking
from tests.remote import remote
from workbench.datasets.models import Dataset
from workbench.jobs.models import Job
from workbench.links.models import LinkTask, Revision
from workbench.live.models import LiveSource
from workbench.live.pulling import pull_due, start_pull
from workbench.projects.models import Project

PREFIX = "@prefix : <http://example.org/> . "
MILLS = PREFIX + ':a a :Mill ; :name "Ash" ; :at [ :lat 1 ] . :b a :Barn ; :name "Ash" ; :size 3 .'
FIELDS = {"name": "Mills", "kind": "file", "every": 0, "page_size": 10, "pause": 0, "retries": 0}
SECRETS = '<Param name="login" value="annika"/><Param name="password" value="hush"/>'


def spec_for(url):
    return f"""<Silk><Prefixes><Prefix id="ex" namespace="http://example.org/"/></Prefixes>
      <DataSources><DataSource id="s" type="sparqlEndpoint"><Param name="endpointURI" value="{url}"/>{SECRETS}</DataSource></DataSources>
      <Interlinks><Interlink id="i"><SourceDataset dataSource="s" var="a"><RestrictTo>?a a ex:Mill</RestrictTo></SourceDataset>
      <TargetDataset dataSource="s" var="b"><RestrictTo>?b a ex:Barn</RestrictTo></TargetDataset>
      <LinkageRule><Compare metric="equality"><Input path="?a/ex:name"/><Input path="?b/ex:name"/></Compare></LinkageRule></Interlink></Interlinks></Silk>"""


@pytest.fixture
def site(settings):
    settings.ALLOWED_NETWORKS = ["127.0.0.1"]
    with remote() as server:
        server.load(MILLS)
        server.files["/mills"] = (200, {"Content-Type": "text/turtle"}, MILLS.encode())
        yield server


@pytest.fixture
def live(curator, work):
    def create(**fields):
        curator.post(f"/projects/{Project.objects.create(name='P').pk}/live/", FIELDS | fields)
        work()
        return Dataset.objects.get()

    return create


def test_only_changed_triples_make_a_version(site, live, curator, work):
    dataset = live(url=f"{site.url}/mills")
    for text, versions, outcome in (
        (f"# again\n{MILLS} :b a :Barn .", 1, "unchanged"),
        (MILLS.replace("3", "4"), 2, "new version <a"),
    ):
        site.files["/mills"] = (200, {}, text.encode())
        assert start_pull(dataset) == start_pull(dataset)
        work()
        assert dataset.versions.count() == len(list(dataset.version_folder("").iterdir())) == versions
        assert outcome in curator.get(dataset.get_absolute_url()).text
    curator.post(f"/datasets/{dataset.pk}/live/remove/")
    assert start_pull(dataset) is None


def test_a_partial_pull_is_not_stored(site, live, curator):
    site.trap = lambda query, rows: (206, {}) if "ORDER BY" in query else None
    dataset = live(url=site.sparql, kind="endpoint")
    assert not dataset.versions.exists()
    assert "only part of an answer" in curator.get(dataset.get_absolute_url()).text


def test_private_addresses_need_the_administrators_word(site, live, settings):
    settings.ALLOWED_NETWORKS = []
    assert "loopback" in live(url=f"{site.url}/mills").live.job.error
    assert site.seen == []


def test_credentials_are_used_but_never_shown_or_sent_elsewhere(site, live, curator, work):
    site.credentials = "annika:hush"
    dataset = live(url=site.sparql.replace("//", "//annika:hush@") + "?apikey=hush", kind="endpoint")
    assert dataset.versions.get().report["triples"] == 7
    assert "apikey=hush" in site.seen[0][0]
    address = dataset.live.get_absolute_url()
    refused = curator.post(
        address, {"url": "http://annika:hush@example.org/", "login": "annika", "password": "hush"}
    )
    shown = (
        curator.get(dataset.get_absolute_url()).text
        + curator.get(address).text
        + refused.text
        + str([*Job.objects.values()])
    )
    assert "hush" not in shown
    assert "annika" not in shown
    with remote() as other:
        curator.post(address, FIELDS | {"url": f"{other.url}/x"})
        work()
    assert [(path, headers["Authorization"]) for path, headers in other.seen] == [("/x", None)]


def test_only_pulls_that_are_due_start(site, live):
    live(url=f"{site.url}/mills", every=60)
    for minutes, waiting in ((59, 0), (61, 1)):
        LiveSource.objects.update(started=timezone.now() - timedelta(minutes=minutes))
        pull_due()
        assert Job.objects.unfinished().count() == waiting


def test_a_spec_gets_a_live_dataset_that_follows_its_rule(site, curator, work):
    site.credentials, xml = "annika:hush", spec_for(site.sparql)
    create = reverse("editor:create", args=[Project.objects.create(name="P").pk])
    offer = curator.post(create, {"xml": xml}).text
    assert "New live dataset" in offer
    assert "taken out" in offer
    assert "hush" not in offer
    curator.post(create, {"xml": xml, "dataset-s": "0", "login-s": "annika", "password-s": "hush"})
    work()
    task, dataset = LinkTask.objects.get(), Dataset.objects.get()
    assert task.latest_results()[0].counts == {"accepted": 1}
    edit = {
        "xml": xml.replace("?a/ex:name", "?a/ex:at/ex:lat"),
        "start": "1",
        "mode": "xml",
        "dataset-s": dataset.pk,
    }
    assert "taken out" in curator.post(reverse("editor:rule", args=[task.pk]), edit, follow=True).text
    work()
    assert [version.report["triples"] for version in dataset.sequence()] == [4, 5]
    assert task.latest_results()[0].source == dataset.sequence()[-1]
    assert "hush" not in str([*Revision.objects.values(), *Job.objects.values()])


def test_link_runs_on_an_endpoint_and_writes_no_credentials(site, moorline, tmp_path):
    site.credentials = "annika:hush"
    (tmp_path / "spec.xml").write_text(spec_for(site.sparql))
    done = moorline("link", tmp_path / "spec.xml", "--out", tmp_path / "out")
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "out/links.nt").read_text().count("sameAs") == 1
    assert "hush" not in (tmp_path / "out/spec.xml").read_text()
    assert linking.read_spec(tmp_path / "out/spec.xml").sources[0].params == (("endpointURI", site.sparql),)
