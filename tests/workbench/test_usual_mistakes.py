"""The wrong file, the wrong order, two datasets taken for versions, and Back."""

import pytest

from workbench.changes.models import Comparison
from workbench.datasets.models import Dataset, Version

TABLE = "id,name\n1,Tollgate Mill\n"


def test_versions_in_the_wrong_order_are_swapped_from_their_changes(curator, upload, work):
    upload({"mills-10.csv": TABLE + "2,Alder Mill\n", "mills-9.csv": TABLE})
    backwards = Comparison.objects.get()
    swap = f"/versions/{backwards.new_id}/before/{backwards.old_id}/"
    assert f'action="{swap}"' in curator.get(backwards.get_absolute_url()).text
    curator.post(swap)
    work()
    forwards = curator.get(f"/versions/{backwards.old_id}/changes/", follow=True).text
    assert ("Alder Mill" in forwards, "Swap the versions" in forwards) == (True, False)


@pytest.mark.parametrize(
    ("old", "new", "reversed_"),
    [
        ("9.7", "10.0", False),
        ("2025", "2023", True),
        ("31-12-2023", "01-01-2024", False),
        ("b2", "a1", False),
    ],
)
def test_only_numbers_that_go_down_look_reversed(old, new, reversed_):
    comparison = Comparison(old=Version(name=old, position=1), new=Version(name=new, position=2))
    assert comparison.looks_reversed is reversed_


def test_files_dropped_together_can_be_datasets_of_their_own(upload):
    upload({"ours.csv": TABLE, "theirs.csv": TABLE}, apart="on")
    ours, theirs = Dataset.objects.order_by("pk")
    assert [each.versions.get().name for each in (ours, theirs)] == ["ours", "theirs"]
    assert (ours.project, ours.base != theirs.base, Comparison.objects.count()) == (theirs.project, True, 0)


def test_a_file_that_cannot_be_read_leaves_no_dataset_on_the_project_page(curator, upload):
    project = upload({"mills.csv": TABLE}).project
    assert upload({"notes.ttl": "Dear all"}, f"/projects/{project.pk}/upload/").error
    listed = curator.get(project.get_absolute_url()).context["datasets"]
    assert [dataset.name for dataset, _ in listed] == ["mills"]


def test_back_fetches_a_page_again(curator):
    assert curator.get("/")["Cache-Control"] == "no-store"
