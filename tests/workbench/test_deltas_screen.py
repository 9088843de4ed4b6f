import io
import zipfile

import pytest

import triples
from evolution import apply, rdfs, read_delta
from evolution.delta import DeltaKind
from triples.errors import InputError
from workbench.changes.models import Comparison
from workbench.jobs import running
from workbench.jobs.models import Job

COMMON = """
@prefix : <http://example.org/> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
:Lighthouse rdfs:subClassOf :Tower . :Tower rdfs:subClassOf :Building, [ :has :Stairs ] .
:name rdfs:subPropertyOf :called .
:n1 a :Lighthouse ; rdfs:label "Gull Light" . :n2 :name "Old Mill"@en .
"""
OLD = COMMON + ':n1 a :Building . :n2 :called "Old Mill"@en ; a :Mill . :Mill rdfs:subClassOf :Works .'
NEW = COMMON + ":n2 a :Works ."


@pytest.fixture
def url(upload):
    upload({"old.ttl": OLD, "new.ttl": NEW})
    return Comparison.objects.get().get_absolute_url() + "deltas/"


@pytest.fixture
def computed(curator, url, work):
    curator.post(url + "compute/")
    work()
    return url


def test_one_job_runs_at_a_time_and_a_cancelled_one_can_be_replaced(curator, url):
    assert "Compute the deltas" in curator.get(url).text
    assert curator.get(url + "explicit.zip").status_code == 404
    curator.post(url + "compute/")
    assert "Waiting for a worker" in curator.post(url + "compute/", follow=True).text
    running.cancel(Job.objects.unfinished().get())
    assert "Compute the deltas" in curator.get(url).text


def test_a_spared_deletion_is_found_by_label_and_shows_its_chain(curator, computed):
    page = curator.get(computed)
    assert page.context["spared_count"] == 2
    assert "“Old Mill”" in page.text
    assert [timing.size for timing in page.context["timings"]] == [3, 3, 3]
    (row,) = curator.get(computed, {"q": "gull"}).context["spared"]
    assert [link["o"].label for link in row["chain"]] == ["Lighthouse", "Tower", "Building"]


def test_each_download_applies_or_is_refused(curator, computed, tmp_path):
    for name, text in (("old", OLD), ("new", NEW)):
        (tmp_path / f"{name}.ttl").write_text(text)
    old, new = (triples.read(tmp_path / f"{name}.ttl") for name in ("old", "new"))
    for kind in DeltaKind:
        zipfile.ZipFile(io.BytesIO(curator.get(f"{computed}{kind}.zip").getvalue())).extractall(
            tmp_path / kind
        )
        delta = read_delta(tmp_path / kind)
        if kind == DeltaKind.DENSE:
            with pytest.raises(InputError, match="does not reproduce"):
                apply(old, delta)
        else:
            assert set(rdfs.closure(apply(old, delta)).rows()) == set(rdfs.closure(new).rows())
    assert curator.get(computed + "other.zip").status_code == 404
