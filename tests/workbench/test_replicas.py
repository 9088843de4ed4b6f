import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from evolution.merging import Treatment, read_policy
from workbench.datasets.models import Dataset
from workbench.desk.queue import queue_of
from workbench.replicas.models import Replica

DATA = """@prefix : <urn:x:> . :height a <http://www.w3.org/2002/07/owl#FunctionalProperty> .
:a a :Mill ; :height "10" . :b a :Mill ; :height "20" . :c a :Barn ; :height "5" ."""


def height(old, new):
    return f'D <urn:x:a> <urn:x:height> "{old}" .\nA <urn:x:a> <urn:x:height> "{new}" .\n'


def values(dataset, p="height"):
    return sorted(dataset.sequence()[-1].triples().filter(s="<urn:x:a>", p=f"<urn:x:{p}>").collect()["o"])


@pytest.fixture
def replica(curator, upload, work):
    upload({"mills.ttl": DATA})
    curator.post(
        f"/datasets/{Dataset.objects.get().pk}/replicas/new/", {"name": "Ours", "classes": "<urn:x:Mill>"}
    )
    work()
    return Replica.objects.get()


@pytest.fixture
def send(curator, replica, work):
    def change(side, text, name="edit.rdfp"):
        file = SimpleUploadedFile(name, text.encode())
        curator.post(f"/replicas/{replica.pk}/changes/", {"side": side, "changes": file})
        work()

    return change


@pytest.fixture
def preview(curator, replica, work):
    def look():
        curator.get(replica.get_absolute_url())
        work()
        context = curator.get(replica.get_absolute_url()).context
        assert "preview" in context, context["job"].error
        return context["preview"]

    return look


def test_an_answer_is_committed_once_and_a_second_merge_changes_nothing(
    curator, replica, send, preview, work
):
    send("source", height(10, 11))
    send("target", height(10, 12))
    assert preview().summary["to_review"] == 1
    pair = queue_of("conflicts", replica.pk).pairs.filter(target_label='"12"').row(0, named=True)
    ends = {end: pair[end] for end in ("source", "target")}
    desk = f"/review/conflicts/{replica.pk}/"
    card = curator.get(desk, ends).text
    assert "Case V." in card
    assert "Spot check" not in card
    curator.post(f"{desk}decide/", ends | {"verdict": "accept"})
    answered = preview()
    patch = curator.get(f"/merges/{answered.pk}/download/source/changes.rdfp").getvalue().decode()
    assert height(11, 12) in patch
    assert "a reviewer decided" in curator.get(replica.get_absolute_url(), {"show": "dropped"}).text
    for _ in range(2):
        curator.post(f"/merges/{answered.pk}/commit/")
        curator.post(f"/merges/{answered.pk}/commit/")
        work()
    assert values(replica.source) == values(replica.target) == ['"12"']
    assert (replica.source.versions.count(), replica.target.versions.count()) == (3, 2)
    assert replica.source.sequence()[-1].report["triples"] == 7
    assert not preview().summary["advances"]
    assert "a: height" in curator.get(f"{desk}history/").text
    assert "Case V." in curator.get(f"/merges/{answered.pk}/").text


def test_removing_what_the_base_lacks_beats_the_sources_addition(curator, replica, send, preview, work):
    send("target", '<urn:x:a> <urn:x:note> "x" .\n', "removed.nt")
    send("source", '<urn:x:a> <urn:x:note> "x" .\n', "added.nt")
    curator.post(f"/merges/{preview().pk}/commit/")
    work()
    assert replica.syncs.count() == 2
    assert values(replica.source, "note") == values(replica.target, "note") == []


def test_a_stale_preview_is_not_committed(curator, replica, send, preview, work):
    send("source", height(10, 11))
    old = preview()
    send("target", height(10, 12))
    assert "the replica has changed" in curator.post(f"/merges/{old.pk}/commit/", follow=True).text
    send("target", height(12, 10))
    curator.post(f"/merges/{preview().pk}/commit/")
    curator.post(f"/replicas/{replica.pk}/policy/", {"default-strategy": "1"})
    work()
    assert replica.syncs.count() == 1
    assert values(replica.target) == ['"10"']


def test_the_form_writes_the_policy_and_refuses_a_bad_one(curator, replica, send, preview):
    url = f"/replicas/{replica.pk}/policy/"
    fields = {"predicate": ["urn:x:height", "urn:x:note"], "0-function": "latest", "confirmed": "urn:x:note"}
    curator.post(url, fields)
    written = curator.get(f"/replicas/{replica.pk}/policy.toml").getvalue()
    assert read_policy(written.decode()).predicates == {
        "<urn:x:height>": Treatment(function="latest"),
        "<urn:x:note>": Treatment(kind="single"),
    }
    assert "needs a quality score" in curator.post(url, {"default-function": "best"}).text
    assert "p.toml, line 1" in curator.post(url, {"toml": SimpleUploadedFile("p.toml", b"strategy = 9")}).text
    send("target", height(10, 12))
    send("source", height(10, 11))
    assert preview().table("conflicts").collect()["result"].to_list() == [['"11"']]


def test_a_slice_that_is_empty_or_malformed_is_refused(curator, replica):
    url = f"/datasets/{replica.source_id}/replicas/new/"
    for query in ("CONSTRUCT WHERE { ?s <urn:x:none> ?o }", "CONSTRUCT {"):
        assert curator.post(url, {"name": "Other", "query": query}).context["form"].errors
    assert curator.post(url, {"name": "Other", "preview": ""}).context["count"] == 7
