"""A version that loses most of its dataset is questioned before anything follows from it."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from evolution.losses import heavy_loss
from workbench.changes.models import Comparison
from workbench.datasets.models import Dataset
from workbench.linksets.models import Check, Linkset
from workbench.peers.feed import advance
from workbench.peers.models import Feed

TOWNS = ["Aberdeen", "Brighton", "Coventry", "Durham"]
WARNING = "removes 3 of the 4 resources"


def towns(names):
    return "".join(f'<http://t.example/{name}> <http://t.example/name> "{name}" .\n' for name in names)


@pytest.fixture
def comparison(curator, upload):
    """A linkset into a dataset, of which only a part is then uploaded."""
    upload({"whole.nt": towns(TOWNS)})
    dataset = Dataset.objects.get()
    links = "".join(f"http://s.example/{name},http://t.example/{name}\n" for name in TOWNS)
    fields = {"file": SimpleUploadedFile("links.csv", links.encode()), "target": dataset.sequence()[0].pk}
    curator.post(f"/projects/{dataset.project_id}/linksets/new/", fields)
    upload({"part.nt": towns(TOWNS[:1])}, f"/datasets/{dataset.pk}/upload/")
    return Comparison.objects.get()


def test_it_warns_wherever_the_version_shows_and_plans_no_repair(curator, comparison):
    for record in (comparison, comparison.dataset, comparison.project, Linkset.objects.get()):
        assert WARNING in curator.get(record.get_absolute_url()).text
    assert not Check.objects.exists()


def test_peers_and_repairs_follow_once_it_is_confirmed(curator, work, comparison):
    feed = Feed.objects.create(dataset=comparison.dataset, version=comparison.old)
    advance(feed)
    assert feed.latest == 0
    assert WARNING not in curator.post(f"/comparisons/{comparison.pk}/confirm/", follow=True).text
    work()
    advance(feed)
    assert (feed.latest, Check.objects.get().summary["deleted"]) == (3, 3)


def test_withdrawing_the_version_leaves_the_links_whole(curator, comparison):
    curator.post(f"/versions/{comparison.new_id}/withdraw/")
    assert "No link is broken" in curator.get(Linkset.objects.get().get_absolute_url()).text


@pytest.mark.parametrize(
    ("removed", "triples_removed", "triples_added", "expected"),
    [
        (5, 50, 0, None),
        (0, 100, 100, None),
        (6, 60, 900, "removes 6 of the 10 resources"),
        (0, 80, 10, "keeps only 30 triples where there were 100"),
    ],
)
def test_what_counts_as_most(removed, triples_removed, triples_added, expected):
    summary = {"removed": removed, "triples_removed": triples_removed, "triples_added": triples_added}
    assert heavy_loss(summary, resources=10, triples=100) == expected
