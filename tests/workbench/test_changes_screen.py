import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from workbench.changes.models import Comparison
from workbench.datasets.models import Dataset, Version

EX = "http://example.org/"
PREFIX = f"@prefix : <{EX}> .\n"
OLD = """
:mill :name "Tollgate Mill" ; :river "Lyne" ; :built 1790 .
:lane :name "Mill Lane" ; :passes :mill .
:light :name "Gull <b>Light</b>" ; :signal [ :colour "white" ; :flashes (1 2) ] .
[] :differentFrom (:mill :lane) .
"""
NEW = """
:m17 :name "Tollgate Mill" ; :river "Lyne" ; :built 1791 .
:lane :name "Mill Lane" ; :passes :m17 .
:light :name "Gull <b>Light</b>" ; :signal [ :colour "red" ; :flashes (1 2) ] .
"""
PAIR = {"source": EX + "mill", "target": EX + "m17"}
PAPER = {"matcher": "delta-ld", "accept": 80, "audit": 40, "critical": 98}


@pytest.fixture
def url(upload):
    upload({"old.ttl": PREFIX + OLD, "new.ttl": PREFIX + NEW})
    return Comparison.objects.get().get_absolute_url()


def renewed(curator, url):
    return json.loads(curator.get(url + "download/summary.json").getvalue())["renewed"]


def test_an_edit_inside_a_blank_node_is_marked_and_text_stays_text(curator, url):
    page = curator.get(url, {"q": "gull"}).text
    assert "colour: <mark>red</mark>\nflashes: (1, 2)" in page
    assert "<b>Light" not in page


def test_an_update_that_follows_a_move_says_so(curator, url):
    (card,) = curator.get(url, {"q": "lane", "type": "updated"}).context["cards"]
    assert card.facts["follows_move"]
    assert [line.state for row in card.rows for line in row.lines] == ["follows"]


def test_anonymous_statements_have_their_own_list(curator, url):
    page = curator.get(url + "anonymous/", {"q": "lane"})
    ((operation, (row,)),) = page.context["statements"]
    assert (operation, row.predicate.words) == ("removed", "different from")
    assert row.lines[0].left.text == "(Tollgate Mill, Mill Lane)"
    assert page.context["anonymous"] == 1
    assert curator.get(url + "anonymous/", {"q": "gull"}).context["statements"] == []


def test_a_rejection_overrules_later_runs_until_it_is_undone(curator, url, work):
    desk = url.replace("comparisons", "review/moves")
    curator.post(desk + "decide/", PAIR | {"verdict": "reject"})
    curator.post(url + "matcher/", PAPER)
    work()
    assert renewed(curator, url) == 0
    curator.post(desk + "undo/")
    assert renewed(curator, url) == 1


def test_thresholds_and_additional_information_reach_the_matcher(curator, url, work, upload):
    strict = PAPER | {"accept": 75, "audit": 75}
    curator.post(url + "matcher/", strict)
    work()
    assert renewed(curator, url) == 0
    categories = PREFIX + ":mill :category :Watermills . :m17 :category :Watermills ."
    upload({"categories.ttl": categories}, f"/projects/{Comparison.objects.get().project.pk}/upload/")
    extra = Version.objects.get(name="categories").pk
    curator.post(url + "matcher/", strict | {"old_extra": extra, "new_extra": extra})
    work()
    assert renewed(curator, url) == 1


def test_thresholds_out_of_order_are_refused(curator, url):
    assert "cannot be above accept" in curator.post(url + "matcher/", PAPER | {"audit": 90}).text


def test_ignoring_a_predicate_ignores_the_blank_nodes_behind_it(curator, url):
    Dataset.objects.update(ignored=[f"<{EX}signal>"])
    assert curator.get(url, {"q": "gull"}).context["cards"] == []


def test_an_uploaded_redirects_file_reaches_the_matcher(curator, upload, work):
    upload({"old.csv": "id,name\n1,Heron\n", "new.csv": "id,name\n8,Reiger\n"})
    url = Comparison.objects.get().get_absolute_url()
    assert renewed(curator, url) == 0
    curator.post(
        url + "matcher/",
        PAPER | {"matcher": "default", "redirects": SimpleUploadedFile("r.csv", b"old,new\n1,8\n")},
    )
    work()
    assert renewed(curator, url) == 1


@pytest.mark.filterwarnings("error")
def test_a_resource_of_one_version_opens_and_long_iris_show_where_they_differ(curator, upload):
    deep = f"{EX}ontologies/of/the/northern/coast/and/its/islands/"
    light = '<{}> :name "Gull Light" ; :near <{}://example.org/Skerry> ; :built 1851 ; :colour "white" .'
    old, new = light.format(deep + "gull", "http"), light.format(deep + "17", "https")
    upload({"old.ttl": PREFIX + old, "new.ttl": PREFIX + new + ' :pier :name "Pier" .'})
    comparison = Comparison.objects.get()
    listed = curator.get(url := comparison.get_absolute_url()).text
    assert "…/islands/<mark>17</mark>" in listed
    assert "<mark>https</mark>://example.org/Skerry" in listed
    assert "Only in the new version" in curator.get(url + "resource/", {"new": EX + "pier"}).text
    assert "1 resource · 4 triples" in curator.get(comparison.project.get_absolute_url()).text
