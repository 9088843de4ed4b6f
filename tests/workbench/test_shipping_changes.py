import json

from django.core.files.uploadedfile import SimpleUploadedFile

import triples
from evolution.exports import EXPORTS, FORMATS
from tests.triples.graphs import PREFIXES, as_set, turtle
from workbench.changes.models import Comparison
from workbench.cli.versions import EXPORT_NAMES
from workbench.datasets.models import Version
from workbench.jobs.models import Job

NEW = ":Mill rdfs:subClassOf :Building . :a a :Mill ."
OLD = NEW + " :a a :Building . :b :p 1 ."


def test_a_release_check_writes_everything_and_then_fails(moorline, tmp_path):
    old, new, out = tmp_path / "old.ttl", tmp_path / "new.ttl", tmp_path / "out"
    old.write_text(PREFIXES + OLD)
    new.write_text(PREFIXES + NEW)
    diff = ("diff", old, new, "--out", out)
    assert moorline(*diff, "--fail-on", "gone").returncode == 2
    assert not out.exists()
    assert moorline(*diff, "--fail-on", "moved", "--fail-on", "created").returncode == 0
    options = ("--delta", "explicit-dense", "--method", "pruned", "--export", ",".join(FORMATS))
    checked = moorline(*diff, *options, "--fail-on", "moved,removed")
    assert (checked.returncode, "failed: 1 removed" in checked.stderr) == (1, True)
    summary = json.loads((out / "summary.json").read_text())
    assert (summary["triples_removed"], summary["reasoning"]["method"]) == (1, "pruned")
    assert as_set(triples.read(out / "removed.nt")) == as_set(turtle(":b :p 1 ."))

    misfit = ("apply", new, out / "changes.rdfp", "--out", tmp_path / "next.nt", "--json")
    assert moorline(*misfit).stderr.startswith("moorline: changes.rdfp, line 5: the changes do not fit")
    assert not (tmp_path / "next.nt").exists()
    assert json.loads(moorline(*misfit, "--force").stdout)["misfits"] == 1


def test_the_help_names_every_format():
    assert EXPORT_NAMES.replace(" or", ",").split(", ") == FORMATS


def test_a_download_applied_to_the_old_version_gives_a_new_one(upload, curator, work):
    upload({"1.ttl": PREFIXES + OLD, "2.ttl": PREFIXES + NEW})
    (old, new), pk = Version.objects.all(), Comparison.objects.get().pk
    files = {name: curator.get(f"/comparisons/{pk}/download/{name}").getvalue() for name in EXPORTS}

    def send(version, file, **fields):
        fields |= {"version": version.pk, "changes": SimpleUploadedFile(file, files[file])}
        curator.post(f"/datasets/{old.dataset_id}/apply/", fields)
        job = Job.objects.first()
        work()
        return curator.get(job.get_absolute_url(), follow=True).text

    assert "do not fit this version" in send(new, "changes.rdfp")
    assert Version.objects.count() == 2
    send(old, "live.zip")
    made = Version.objects.get(name="1 + live")
    assert as_set(made.triples()) == as_set(new.triples())
    assert curator.get(f"/versions/{made.pk}/files/live.zip").getvalue() == files["live.zip"]
    send(new, "changes.trig", force="on", name="Forced")
    assert "2 did not fit" in curator.get(Version.objects.get(name="Forced").get_absolute_url()).text
