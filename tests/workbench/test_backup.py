"""Exporting, importing and deleting projects, and sweeping."""

import io
import json
import os
import sqlite3
import time
import zipfile
from contextlib import closing

import pytest
from django.apps import apps
from django.contrib.auth.models import User
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import models
from django.urls import reverse

from tests.workbench.installation import installed
from tests.workbench.touring import FORMAT_1
from triples.errors import InputError
from triples.files.opening import write_text
from workbench.accounts.links import owner
from workbench.backup import binding, contents
from workbench.backup import format as archive_format
from workbench.backup.deleting import delete_project
from workbench.backup.models import Installation
from workbench.backup.sweeping import sweep
from workbench.changes.models import Comparison
from workbench.datasets.models import Version
from workbench.jobs import running
from workbench.jobs.models import Job
from workbench.links.models import Result, Revision, Run
from workbench.live.models import LiveSource
from workbench.peers import incoming, publishing
from workbench.projects.models import Project
from workbench.replicas.previewing import inputs_of
from workbench.review.models import Action, SpotCheck

ARCHIVE = (FORMAT_1 / "project.zip").read_bytes()
TRIPLE = '<http://example.org/a> <http://example.org/name> "A" .\n'


@pytest.fixture
def send(curator, work):
    """Imports an archive as a browser does, and returns the page that it ends on."""

    def run(content=ARCHIVE):
        response = curator.post("/projects/import/", {"archive": SimpleUploadedFile("sent.zip", content)})
        work()
        return curator.get(response.url, follow=True) if response.status_code == 302 else response

    return run


@pytest.fixture
def project(send):
    return send().context["project"]


@pytest.fixture
def export(curator, work):
    def run(project):
        curator.post(f"/projects/{project.pk}/export/")
        work()
        return b"".join(curator.get(f"/projects/{project.pk}/archive.zip"))

    return run


def members(content=ARCHIVE):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def packed(files):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, member in files.items():
            archive.writestr(name, member)
    return content.getvalue()


def with_files(changed):
    """The archive with members added, replaced or (for None) removed, and a manifest to match."""
    files = {name: member for name, member in (members() | changed).items() if member is not None}
    count = {"files": sum(name.startswith("files/") for name in files)}
    return packed(files | {"manifest.json": json.dumps(json.loads(files["manifest.json"]) | count)})


def with_manifest(**fields):
    return with_files({"manifest.json": json.dumps(json.loads(members()["manifest.json"]) | fields)})


def with_record(label, **fields):
    first, *others = members()[name := f"records/{label}.jsonl"].decode().splitlines()
    return with_files({name: "\n".join([json.dumps(json.loads(first) | fields), *others])})


def files_under(folder):
    return {path for path in folder.rglob("*") if path.is_file()}


def records():
    return {model._meta.label: count for model in apps.get_models() if (count := model.objects.count())}


def test_every_model_is_archived_or_left_out_on_purpose():
    archived = {Project, *(kind.model for kind in contents.KINDS)}
    for model in apps.get_models():
        left_out = {model._meta.app_label, model._meta.label_lower} & contents.LEFT_OUT.keys()
        assert bool(left_out) != (model in archived), f"Decide on {model._meta.label} in backup/contents.py"


def test_every_json_field_is_rewritten_or_known_to_hold_no_record_number():
    plain = """dataset.ignored comparison.summary deltas.kinds deltas.methods result.report result.counts
        proposal.figures spotcheck.pairs linksetrevision.counts replica.prefixes preview.summary
        livesource.patterns"""
    assert {*plain.split(), "preview.inputs"} == {
        f"{kind.model._meta.model_name}.{field.name}"
        for kind in contents.KINDS
        for field in kind.fields
        if isinstance(field, models.JSONField) and field.name not in kind.rewrites
    }


def test_a_copy_refers_to_nothing_of_its_original_and_outlives_it(project, export, send, curator):
    made = list(Action.objects.values_list("created", flat=True))
    copy = send(export(project)).context["project"]
    assert copy.name == "Harbours (copy)"
    curator.post(f"/projects/{project.pk}/delete/", {"name": "Harbours"})
    assert not project.folder.exists()

    versions = {*Version.objects.values_list("pk", flat=True)}
    assert list(Action.objects.values_list("created", flat=True)) == made
    assert {number for action in Action.objects.all() for number in action.versions} < versions
    assert {*Run.objects.get().versions.values()} < versions
    assert Comparison.objects.earliest("pk").settings["old_extra"] in versions
    assert {*Revision.objects.get().datasets.values()} < {each.pk for each in copy.datasets.all()}
    assert SpotCheck.objects.get().run == f"result-{Result.objects.get().pk}"
    assert (replica := copy.replicas.get()).last_preview().inputs == inputs_of(replica)
    for kind in contents.KINDS:
        assert (found := kind.records(copy)), kind.label
        assert all(path.exists() for record in found for path in kind.stored(record).values())


def test_no_credential_is_archived(project, export):
    LiveSource.objects.update(login="hush-login", password="hush-password", keys="key=hush", every=60)
    grant, _ = incoming.open_to(project.datasets.first(), "A peer")
    connection = publishing.connect(project.linksets.first(), "https://peer.example/", "hush-token", "", 0)
    content = b"".join(members(export(project)).values())
    for secret in ("hush", grant.token_hash, connection.callback_token, owner().password):
        assert secret.encode() not in content


def test_authors_are_nobody_who_can_sign_in_and_the_importer_alone_has_access(send, curator):
    namesakes = [User.objects.create_user(name) for name in ("reviewer", "reviewer (imported)")]
    project = send(with_manifest(authors={"1": "reviewer", "2": "reviewer"})).context["project"]
    authors = {action.user for action in Action.objects.all()}
    assert {each.username for each in authors} == {"reviewer (imported 2)", "reviewer (imported 3)"}
    for each in authors:
        assert curator.post(reverse("accounts:person", args=[each.pk]), {"do": "activate"}).status_code == 404
    assert not any(each.is_active or each.has_usable_password() or each in namesakes for each in authors)
    assert [(each.user, each.get_role_display()) for each in project.memberships.all()] == [
        (owner(), "Owner")
    ]


VERSION = "files/datasets.version/1/folder/"
REFUSED = {
    "not a project archive": lambda: packed({"data.nt": TRIPLE}),
    "is not a project archive. Moorline": lambda: TRIPLE.encode(),
    "damaged or cut short": lambda: ARCHIVE[: len(ARCHIVE) // 2],
    "it is damaged": lambda: packed(members()).replace(b"Cedar Pond", b"Cedar Pund"),
    "has format 2, and this Moorline reads up to 1": lambda: with_manifest(format=2),
    "after migration links.0099_later": lambda: with_manifest(migrations=["links.0099_later"]),
    "leads out of the archive": lambda: with_files({"../outside": "x"}),
    "leads out of its folder": lambda: with_files({VERSION + "files/%2E.%2F..%2F..%2Foutside": "x"}),
    "“../../secret-key” leads out": lambda: with_record("replicas.replica", metadata="../../secret-key"),
    "“../x” leads out": lambda: with_record("datasets.version", report={"formats": {"../x": "Turtle"}}),
    "4 records are listed, and there are 0": lambda: with_files({"records/review.decision.jsonl": None}),
    "files, and there are": lambda: packed({k: v for k, v in members().items() if not k.endswith("1.ttl")}),
    "“triples.parquet” is missing": lambda: with_files({VERSION + "triples.parquet": None}),
    f"damaged at {VERSION}triples.parquet": lambda: with_files({VERSION + "triples.parquet": "x"}),
    "line 1: it refers to version 99": lambda: with_record("links.run", versions={"moorings": 99}),
    "it refers to dataset 99": lambda: with_record("peers.feed", dataset=99),
    "a dataset has no “project”": lambda: with_record("datasets.dataset", project=1),
    "not a valid choice": lambda: with_record("review.decision", verdict="maybe"),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_bad_archive_is_refused_with_the_cause_and_leaves_nothing(cause, send, tmp_path):
    before = records()
    page = send(REFUSED[cause]()).text
    assert "sent.zip: " in page
    assert cause in page
    assert records() == before
    assert {path.parent.name for path in files_under(tmp_path)} <= {"locks"}


def test_a_key_cannot_lead_out_and_a_search_index_is_not_taken(send, tmp_path):
    files = members(with_record("datasets.version", key="../../../outside"))
    project = send(with_files(files | {VERSION + "search/_MAIN_1.toc": "x"})).context["project"]
    version = Version.objects.earliest("pk")
    assert version.folder.resolve().parent == project.folder / "versions"
    assert {path.name for path in version.folder.iterdir()} == {
        "files",
        "triples.parquet",
        "catalogue.parquet",
    }


def test_uploads_with_odd_names_come_back(upload, export, send):
    project = upload({"a.nt": TRIPLE}).project
    names = {".hidden.nt", "100%25 sure.nt", "back\\slash.nt", "Thumbs.db"}
    for name in names:
        (Version.objects.get().folder / "files" / name).write_text(TRIPLE)
    send(export(project))
    assert {path.name for path in (Version.objects.latest("pk").folder / "files").iterdir()} == {
        "a.nt",
        *names,
    }


def test_an_older_archive_takes_only_the_upgrades_that_it_lacks(send, monkeypatch):
    def rename(folder):
        path = folder / "records" / "links.linktask.jsonl"
        path.write_text(path.read_text().replace("Moorings to", "Upgraded to"))

    monkeypatch.setattr(archive_format, "UPGRADES", {"links.0001_initial": None, "links.0099_x": rename})
    assert send().context["project"].link_tasks.get().name == "Upgraded to harbours"


def test_an_import_that_is_repeated_adds_nothing(project, work):
    before = records()
    Job.objects.filter(title="Import sent.zip").update(state="waiting", finished=None)
    work()
    assert records() == before
    assert Job.objects.get(title="Import sent.zip").state == "done"


def test_deleting_takes_the_name_and_leaves_no_record(send, curator):
    before, project = records(), send().context["project"]
    incoming.open_to(project.datasets.first(), "A peer")
    publishing.connect(project.linksets.first(), "https://peer.example/", "token", "", 0)
    assert "Nothing was deleted" in curator.post(f"/projects/{project.pk}/delete/", follow=True).text
    assert project.folder.exists()
    curator.post(f"/projects/{project.pk}/delete/", {"name": "Harbours"})
    assert records() == before | {"auth.User": 3}


def write_on(progress, *, pk):
    delete_project(project := Project.objects.get(pk=pk))
    write_text(project.folder / "versions" / "late" / "triples.nt", TRIPLE)
    progress("Going on", 0.5)
    raise AssertionError


def test_a_job_that_outlives_its_project_stops_and_leaves_nothing(curator, work, caplog, monkeypatch):
    monkeypatch.setattr(running, "function_of", lambda path: write_on)
    project = Project.objects.create(name="Doomed")
    running.start(project, "Write", write_on, pk=project.pk)
    work()
    assert not project.folder.exists()
    assert not caplog.text


def age(folder):
    for path in folder.rglob("*"):
        os.utime(path, (time.time() - 2 * 24 * 3600,) * 2)


def test_only_old_files_that_nothing_refers_to_are_swept(project, upload, tmp_path):
    assert upload({"bad.nt": "no triple"}, f"/projects/{project.pk}/upload/").state == "failed"
    binding.bind()
    kept, folder = files_under(tmp_path), Version.objects.first().folder
    litter = {
        *(
            project.folder / each / ("f" * 32) / "x"
            for each in ("versions", "comparisons", "runs", "imports")
        ),
        project.folder / "linksets" / "lost.parquet",
        folder / f".{'0' * 32}.partial",
        tmp_path / "projects" / "999999" / "x",
        tmp_path / ".download-x" / "download",
    }
    for path in litter:
        write_text(path, "x")
    sweep()
    assert files_under(tmp_path) == kept | litter

    age(tmp_path)
    busy = running.start(project, "Wait", write_on, pk=0)
    sweep()
    assert all(path.exists() for path in litter if path.is_relative_to(project.folder))
    running.cancel(busy)
    sweep()
    assert files_under(tmp_path) == kept


@pytest.mark.parametrize(
    ("ours", "theirs", "cause"),
    [
        ("a", "b", "belongs to another database"),
        ("a", None, "knows nothing of it"),
        (None, "b", "is not the home folder of"),
        (None, None, "knows nothing of it"),
    ],
)
def test_a_home_with_the_wrong_database_is_refused_and_never_swept(curator, tmp_path, ours, theirs, cause):
    write_text(precious := tmp_path / "projects" / "1" / "x", "x")
    if ours:
        write_text(tmp_path / "installation", ours)
    if theirs:
        Installation.objects.create(key=theirs)
    age(tmp_path)
    with pytest.raises(InputError, match=cause):
        binding.check()
    sweep()
    assert precious.exists()


def test_a_first_start_that_was_cut_short_is_finished(curator, tmp_path):
    binding.bind()
    (tmp_path / binding.FILE).rename(tmp_path / binding.PENDING)
    binding.check()
    binding.bind()
    assert binding.is_bound()


@pytest.mark.slow
def test_forgetting_the_database_url_stops_the_start_and_changes_nothing(tmp_path):
    home, database = tmp_path / "home", tmp_path / "elsewhere.sqlite3"
    with installed(home, on_services=False, DATABASE_URL=f"sqlite:///{database}") as moorline:
        assert moorline.run("sign-in").returncode == 0
    before = files_under(home)
    with installed(home, on_services=False) as moorline:
        refused = moorline.run("sign-in")
    assert refused.returncode == 2
    assert "Set DATABASE_URL as it was before" in refused.stderr
    assert files_under(home) == before
    with closing(sqlite3.connect(database)) as records:
        (key,) = records.execute("SELECT key FROM backup_installation").fetchone()
    assert key == (home / "installation").read_text()
