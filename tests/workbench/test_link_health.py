import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from tests.workbench.test_link_tasks import SPEC
from triples.progress import silent
from workbench.changes.models import Comparison
from workbench.datasets.models import Dataset
from workbench.links.models import LinkTask
from workbench.linksets import revising
from workbench.linksets.checking import repair_unattended
from workbench.linksets.models import Check, Linkset
from workbench.review import ledger

OURS = "id,name\n1,Tollgate Mill\n2,Alder Mill\n3,Heron Mill\n4,Kiln House\n5,Boundary Post\n6,Wend Forge\n"
THEIRS = """id,title,built,river
a,Tollgate Mill,1790,Lyne
b,Aldar Mull,1801,Skell
c,Heron Mill,1822,Ouse
d,Kiln House,1843,Tees
e,Boundary Post,1900,Aire
"""
LATER = """id,title,built,river
a,Tollgate Mill,1791,Lyne
m,Aldar Mull,1801,Skell
c,Riverside Flats,1822,Ouse
p,Boundary Post,1900,Aire
q,Boundary Post,1900,Aire
w,Wend Forge,1755,Wend
"""


def short(pairs):
    return sorted(source[-2] + target[-2] for source, target in pairs.select("source", "target").rows())


def row(dataset, name):
    return f"{Dataset.objects.get(name=dataset).base}row/{name}"


@pytest.fixture
def linkset(curator, upload, work):
    """A task with an accepted pair, whose target then gets a new version."""
    upload({"ours.csv": OURS})
    project = Dataset.objects.get().project
    upload({"theirs.csv": THEIRS}, f"/projects/{project.pk}/upload/")
    mapping = {f"dataset-{dataset.name}": dataset.pk for dataset in Dataset.objects.all()}
    curator.post(f"/projects/{project.pk}/tasks/new/", mapping | {"xml": SPEC})
    work()
    desk = f"/review/links/{LinkTask.objects.get().latest_results()[0].pk}/decide/"
    curator.post(desk, {"source": row("ours", 2), "target": row("theirs", "b"), "verdict": "accept"})
    upload({"later.csv": LATER}, f"/datasets/{mapping['dataset-theirs']}/upload/")
    return Linkset.objects.get()


def apply(curator, work, linkset):
    curator.get(linkset.get_absolute_url())
    work()
    return curator.post(f"/checks/{Check.objects.first().pk}/apply/", follow=True).text


def test_a_new_version_is_checked_unasked_and_nothing_changes_yet(linkset):
    summary = Check.objects.get().summary
    assert [summary[name] for name in ("rewritten", "deleted", "held", "doubtful")] == [1, 1, 1, 1]
    assert short(revising.current(linkset)) == ["1a", "2b", "3c", "4d", "5e"]


def test_applying_carries_decisions_and_sends_fallen_links_to_the_desk(curator, work, linkset):
    assert "none is broken, apart from 1 held" in apply(curator, work, linkset)
    assert short(revising.current(linkset)) == ["1a", "2m", "3c", "5e"]
    assert short(ledger.standing(linkset.ledger_id).filter(decision="accept")) == ["2b", "2m"]
    desk = f"/review/repairs/{linkset.pk}/"
    card = curator.post(desk + "next/").json()
    assert card["left"] == 1
    assert "no longer scores this as a link" in card["html"]
    assert "What changed in" in card["html"]
    assert 'class="removed"' in card["html"]
    curator.post(
        desk + "decide/", {"source": row("ours", 3), "target": row("theirs", "c"), "verdict": "reject"}
    )
    patch = curator.get(f"/linkset-revisions/{linkset.latest().pk}/download/patch").getvalue().decode()
    assert [part.count("sameAs") for part in patch.split("INSERT")] == [3, 1]


def test_a_held_link_is_repaired_once_its_move_is_accepted(curator, work, linkset):
    apply(curator, work, linkset)
    move = {"source": row("theirs", "e"), "target": row("theirs", "q"), "verdict": "accept"}
    curator.post(f"/review/moves/{Comparison.objects.get().pk}/decide/", move)
    apply(curator, work, linkset)
    assert short(revising.current(linkset)) == ["1a", "2m", "3c", "5q"]
    assert linkset.latest().counts == {"links": 4, "held": 0, "dangling": 0}


def test_a_stale_or_repeated_plan_is_refused(curator, work, linkset):
    url = f"/checks/{Check.objects.get().pk}/apply/"
    curator.post(url)
    assert "Nothing was changed" in curator.post(url, follow=True).text
    assert linkset.revisions.count() == 2
    curator.get(linkset.get_absolute_url())
    work()
    assert "No link is broken" in curator.get(linkset.get_absolute_url()).text


def test_a_relink_shows_what_was_gained_and_lost(curator, work, linkset):
    apply(curator, work, linkset)
    job = curator.post(f"/tasks/{linkset.task_id}/run/").url
    work()
    page = curator.get(job, follow=True).context
    assert sorted(pair.source.label for pair in page["pairs"]) == ["Boundary Post", "Wend Forge"]
    assert page["lost"] == 3
    assert "Scored only the 0 source and 5 target entities" in page["result"].report["method"]


def test_unattended_it_repairs_and_relinks(linkset):
    repair_unattended(silent, linkset)
    assert short(revising.current(linkset)) == ["1a", "2m", "5p", "6w"]


def decide(curator, linkset, source, target, verdict):
    ends = {"source": row("ours", source), "target": row("theirs", target), "verdict": verdict}
    curator.post(f"/review/links/{linkset.latest().result_id}/decide/", ends)


def test_relinking_first_carries_decisions_too(curator, work, linkset):
    curator.post(f"/tasks/{linkset.task_id}/run/")
    work()
    curator.post(f"/links/{linkset.task.latest_results()[0].pk}/keep/")
    assert "2m" in short(revising.current(linkset))


def test_a_tasks_linkset_follows_rivals_doubts_and_undo(curator, linkset):
    curator.post(f"/review/links/{linkset.latest().result_id}/undo/")
    decide(curator, linkset, 1, "c", "accept")
    decide(curator, linkset, 4, "d", "unsure")
    assert short(revising.current(linkset)) == ["1c", "3c", "5e"]


def test_a_rejection_is_not_carried_across_a_merge(curator, upload, work):
    mills = '<urn:x:y> <urn:x:name> "Tollgate Mill" . <urn:x:z> <urn:x:name> "Alder Mill" .'
    upload({"1.ttl": mills + ' <urn:x:x> <urn:x:name> "Forge" .'})
    dataset = Dataset.objects.get()
    file = SimpleUploadedFile("links.csv", b"source,target\nurn:x:a,urn:x:x\nurn:x:a,urn:x:y\n")
    curator.post(
        f"/projects/{dataset.project_id}/linksets/new/", {"file": file, "target": dataset.sequence()[0].pk}
    )
    linkset = Linkset.objects.get()
    curator.post(
        f"/review/repairs/{linkset.pk}/decide/",
        {"source": "urn:x:a", "target": "urn:x:x", "verdict": "reject"},
    )
    upload(
        {"2.ttl": mills + " <urn:x:y> <http://purl.org/dc/terms/replaces> <urn:x:x> ."},
        f"/datasets/{dataset.pk}/upload/",
    )
    apply(curator, work, linkset)
    assert (linkset.latest().number, short(revising.current(linkset))) == (2, ["ay"])
