"""The activity log has one line for each change, and none for a request that changed nothing."""

from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from linking.spec import Cardinality
from tests.workbench.api_client import EX, OLD, PATCH, SAME_AS, furnish
from tests.workbench.people import member
from tests.workbench.test_api import api, caller  # noqa: F401
from tests.workbench.test_link_protocol import (  # noqa: F401
    SECOND,
    URL,
    connection,
    linkset,
    release,
    settle,
    target,
    token,
    wire,
)
from tests.workbench.test_live_sources import FIELDS, MILLS, live, site  # noqa: F401
from workbench.datasets.models import Dataset, Version
from workbench.jobs.models import Job, State
from workbench.links.models import LinkTask, Result
from workbench.live.models import LiveSource
from workbench.live.pulling import pull_due
from workbench.peers.models import Connection, Grant
from workbench.projects.models import Activity, Project, Role

# ruff: noqa: F811


@pytest.fixture
def news(db):
    """Gives a function that lists the lines written since it was last called."""
    seen = set()

    def read():
        lines = list(Activity.objects.exclude(pk__in=seen).order_by("pk"))
        seen.update(line.pk for line in lines)
        return [f"{line.user or 'Someone'} {line.text}" for line in lines]

    return read


@pytest.fixture
def post(curator, news):
    """Gives a function that posts a form, and lists what that added to the log."""

    def send(url, /, **fields):
        news()
        assert curator.post(url, fields).status_code == 302, url
        return [line.removeprefix("curator ") for line in news()]

    return send


def file(name, text):
    return SimpleUploadedFile(name, text.encode())


def change_the_mills(site):
    site.files["/mills"] = (200, {"Content-Type": "text/turtle"}, MILLS.replace("3", "4").encode())


def test_a_linkset_uploaded_with_a_warning_is_logged(curator, upload, news):
    upload({"places.nt": OLD})
    version, swapped = Version.objects.get(), file("photos.nt", f"<{EX}a> {SAME_AS} <{EX}photo> .\n")
    news()
    url = f"/projects/{version.project.pk}/linksets/new/"
    assert "are swapped" in curator.post(url, {"file": swapped, "target": version.pk}, follow=True).text
    assert news() == ["curator added the linkset photos.nt"]


def test_a_failed_pull_is_not_logged(site, live, curator, work, news):
    dataset = live(url=f"{site.url}/mills")
    site.files["/mills"] = (404, {}, b"")
    news()
    curator.post(f"/datasets/{dataset.pk}/live/pull/")
    work()
    assert LiveSource.objects.get().job.state == State.FAILED
    assert news() == []


def test_a_pull_is_logged_once_it_has_made_a_version(site, live, work, news):
    dataset = live(url=f"{site.url}/mills")
    assert news() == ["curator added the live dataset Mills", "curator pulled Mills from its live source"]
    ben, url = member("ben", dataset.project, Role.EDITOR), f"/datasets/{dataset.pk}/live/pull/"
    ben.post(url)
    work()
    change_the_mills(site)
    ben.post(url)
    ben.post(url)
    assert news() == []
    work()
    assert news() == ["ben pulled Mills from its live source"]


def test_a_scheduled_version_is_logged(site, live, curator, work, news):
    dataset = live(url=f"{site.url}/mills", every=60)
    change_the_mills(site)
    news()
    LiveSource.objects.update(started=timezone.now() - timedelta(hours=2))
    pull_due()
    work()
    assert news() == ["Someone pulled Mills from its live source, on schedule"]
    assert "<b>Someone</b> pulled Mills" in curator.get(f"/projects/{dataset.project_id}/activity/").text


def test_a_waiting_pull_of_the_first_release_runs(site, live, work, news):
    dataset = live(url=f"{site.url}/mills")
    change_the_mills(site)
    news()
    dataset.project.jobs.create(
        title="Pull Mills", function="workbench.live.pulling.pull_dataset", arguments={"dataset": dataset.pk}
    )
    work()
    assert dataset.versions.count() == 2
    assert news() == ["Someone pulled Mills from its live source"]


def test_a_live_source_is_logged_when_its_settings_change(site, live, post):
    url = f"/datasets/{live(url=f'{site.url}/mills').pk}/live/"
    for expected in (["set the live source of Mills"], []):
        fields = FIELDS | {"url": f"{site.url}/mills", "every": 60}
        assert post(url, **fields) == expected
    assert post(url + "remove/") == ["removed the live source of Mills"]
    assert post(url + "remove/") == []


def test_disconnecting_from_a_peer_succeeds_and_is_logged(connection, post):
    assert post(f"/connections/{connection.pk}/disconnect/") == ["disconnected Towns from localhost"]
    assert not Connection.objects.exists()


def test_dealings_with_a_peer_are_logged(linkset, token, settle, release, post, news):
    fields = {"linkset": linkset.pk, "url": URL, "token": token, "poll_minutes": 0, "endpoint": URL}
    assert post(f"/projects/{linkset.project_id}/peers/connect/", **fields) == [
        "connected a linkset to a peer"
    ]
    settle()
    release(SECOND)
    assert news() == [
        "curator uploaded v2.nt to first",
        "Peer localhost sent the changes that made version v2 of copy",
    ]
    assert post(f"/connections/{Connection.objects.get().pk}/poll/") == [
        "asked the peer localhost for changes"
    ]
    grant = f"/grants/{Grant.objects.get().pk}/"
    assert post(grant + "accept/") == ["took the links of the peer Gazetteer as back-links"]
    assert post(grant + "revoke/") == ["revoked the token of the peer Gazetteer"]
    assert post(grant + "revoke/") == []


def test_each_kind_of_upload_is_logged_once(post):
    assert post("/upload/", files=file("a.nt", OLD)) == [
        "created the project",
        "uploaded a.nt as a new dataset",
    ]
    project, dataset = Project.objects.get(), Dataset.objects.get()
    assert post(f"/datasets/{dataset.pk}/upload/", files=file("b.nt", OLD)) == ["uploaded b.nt to a"]
    files = [file(f"{name}.nt", OLD) for name in "cdef"]
    assert post(f"/projects/{project.pk}/upload/", files=files, apart="on") == [
        "uploaded c.nt, d.nt, e.nt and 1 more as a new dataset"
    ]


def test_a_repeated_request_is_logged_once(api, post):
    ids = furnish(api)
    version, comparison = f"/versions/{ids['versions']}/", f"/comparisons/{ids['comparisons']}/"
    ben = member("ben", Project.objects.get(), Role.VIEWER).user
    policy = "strategy = 1\n"
    steps = [
        (f"/merges/{ids['merges']}/commit/", {}, "asked to commit a merge of Copy"),
        (f"/checks/{ids['repairs']}/apply/", {}, "applied the repairs to photos"),
        (f"/links/{ids['results']}/keep/", {}, "checked the health of the links of Places"),
        (comparison + "confirm/", {}, "confirmed the heavy loss in Theirs, 1 → 2"),
        (comparison + "deltas/compute/", {}, "asked for the deltas of Theirs, 1 → 2"),
        (
            comparison + "ignore/",
            {"ignore": "http://www.w3.org/2000/01/rdf-schema#label"},
            "changed which properties are ignored in Theirs",
        ),
        (
            f"/review/links/{ids['results']}/settings/",
            {"two_verdicts": "on"},
            "changed the review settings of places",
        ),
        (
            f"/datasets/{ids['datasets']}/compare/",
            {"old": ids["versions"], "new": ids["old"]},
            "asked to compare two versions of Theirs",
        ),
        (version + "service/publish/", {}, "published Theirs, 2 for reconciliation"),
        (version + "service/withdraw/", {}, "withdrew the service of Theirs, 2"),
        (version + f"before/{ids['old']}/", {}, "moved version 2 of Theirs earlier"),
        (version + "withdraw/", {}, "withdrew version 2 of Theirs"),
        (version + "restore/", {}, "restored version 2 of Theirs"),
        (version + "rename/", {"name": "New"}, "renamed version “2” of Theirs to “New”"),
        (f"/datasets/{ids['datasets']}/rename/", {"name": "New"}, "renamed the dataset “Theirs” to “New”"),
        (f"/tasks/{ids['link-tasks']}/rename/", {"name": "New"}, "renamed the link task “Places” to “New”"),
        (f"/linksets/{ids['linksets']}/rename/", {"name": "New"}, "renamed the linkset “photos” to “New”"),
        (
            f"/projects/{ids['projects']}/rename/",
            {"name": "New"},
            "renamed the project from “Coast” to “New”",
        ),
        (
            f"/projects/{ids['projects']}/members/{ben.pk}/",
            {"role": Role.EDITOR},
            "gave ben the role of editor",
        ),
    ]
    for url, fields, line in steps:
        assert [post(url, **fields), post(url, **fields)] == [[line], []], url
    for expected in (["changed the merge policy of Copy"], []):
        assert post(f"/replicas/{ids['replicas']}/policy/", toml=file("policy.toml", policy)) == expected
    job = Job.objects.unfinished().first()
    for action, line in (("cancel", f"cancelled the job “{job}”"), ("retry", f"tried the job “{job}” again")):
        assert [post(f"/jobs/{job.pk}/{action}/") for _ in range(2)] == [[line], []]
    assert post(f"/projects/{ids['projects']}/leave/") == []  # The curator was never a member.


def test_what_a_job_will_do_is_worded_as_a_request(api, post):
    ids = furnish(api)
    dataset, result = f"/datasets/{ids['datasets']}/", f"/links/{ids['results']}/"
    api.do(
        f"/results/{ids['results']}/decisions",
        json={"verdict": "accept", "pairs": [{"source": f"{EX}row/2", "target": f"{EX}b"}]},
    )
    suggestion = {
        "source": ids["ours"],
        "target": ids["datasets"],
        "cardinality": Cardinality.ONE_TO_ONE.value,
    }
    steps = [
        (
            dataset + "apply/",
            {"version": ids["versions"], "changes": file("pier.rdfp", PATCH)},
            "asked to apply pier.rdfp to a version of Theirs",
        ),
        (dataset + "replicas/new/", {"name": "Second"}, "asked for a replica of Theirs"),
        (f"/tasks/{ids['link-tasks']}/run/", {}, "asked to run Places again"),
        (result + "learn/", {}, "asked to have a rule learned for Places"),
        (result + "questions/", {}, "asked to have questions found for Places"),
        (
            f"/projects/{ids['projects']}/tasks/suggest/",
            suggestion,
            "asked for a link task with a suggested rule",
        ),
        (
            f"/comparisons/{ids['comparisons']}/matcher/",
            {"matcher": "default"},
            "asked to run the matcher again on Theirs, 1 → 2",
        ),
        (
            f"/replicas/{ids['replicas']}/changes/",
            {"side": "source", "changes": file("pier.rdfp", PATCH)},
            "uploaded the changes pier.rdfp for Copy",
        ),
        (f"/review/links/{ids['results']}/spot-check/", {"size": 20}, "drew a spot check of places"),
    ]
    for url, fields, line in steps:
        assert post(url, **fields) == [line], url


def test_a_rule_is_logged_as_saved_only_if_it_makes_a_revision(api, post):
    ids = furnish(api)
    first, url = LinkTask.objects.get().revisions.get(), f"/tasks/{ids['link-tasks']}/spec/"
    fields = {f"dataset-{name}": pk for name, pk in first.datasets.items()}
    edit = fields | {"mode": "xml", "xml": first.xml.replace("0.99", "0.98")}
    proposal = Result.objects.get().proposals.create(
        xml=first.xml.replace("0.99", "0.97"), figures={"answers": 1}
    )
    adopt = f"/proposals/{proposal.pk}/adopt/"
    assert post(adopt) == ["adopted the learned rule for Places"]
    assert post(adopt) == ["asked to run Places again"]
    assert post(url, start=2, **edit) == ["saved a new revision of the rule of Places"]
    assert post(url, start=3, **edit) == ["asked to run Places again"]
    assert post(adopt) == []
    assert post(f"/revisions/{first.pk}/restore/", start=3) == ["restored revision 1 of Places"]
    assert post(f"/projects/{ids['projects']}/tasks/new/", xml=first.xml, **fields) == [
        "created a link task from a spec"
    ]


def test_the_api_logs_a_repeated_request_once(api, news):
    ids = furnish(api)
    assert "owner asked to copy Theirs to Copy (API)" in news()
    steps = [
        ("POST", f"/merges/{ids['merges']}/commit", None, "asked to commit a merge of Copy"),
        ("POST", f"/results/{ids['results']}/keep", None, "kept the links of Places"),
        (
            "POST",
            f"/comparisons/{ids['comparisons']}/confirm-loss",
            None,
            "confirmed the loss in 1 → 2 of Theirs",
        ),
        (
            "PUT",
            f"/replicas/{ids['replicas']}/policy",
            {"policy": "strategy = 1"},
            "changed the policy of Copy",
        ),
        (
            "POST",
            f"/datasets/{ids['datasets']}/comparisons",
            {"old_id": ids["versions"], "new_id": ids["old"]},
            "asked to compare 2 → 1 of Theirs",
        ),
    ]
    for method, path, body, line in steps:
        for _ in range(2):
            assert api.request(method, path, json=body).is_success, path
        assert news() == [f"owner {line} (API)"]


def test_an_edit_of_a_replica_is_logged_unless_it_is_refused(api, curator, news):
    url = f"/replicas/{furnish(api)['replicas']}/edit/?iri={EX}b"
    form = curator.get(url).context["form"]
    edit = dict.fromkeys(form.stated, "Seal Skerry")
    news()
    assert curator.post(url, edit).status_code == 302
    assert "still being applied" in curator.post(url, edit).text
    assert news() == ["curator asked to edit a resource of Copy"]
