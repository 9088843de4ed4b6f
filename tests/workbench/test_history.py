import pytest

from workbench.datasets.models import Dataset

MILL = "Tollgate Mill,Lyne,1790"
RELEASES = {
    "1.csv": f"id,name,river,built\na,{MILL}\nx,Old Forge,Wend,1820\n",
    "2.csv": f"id,name,river,built\nb,{MILL}\n",
    "3.csv": f"id,name,river,built\nb,{MILL}\ny,New Kiln,Skell,1931\n",
    "4.csv": f"id,name,river,built\nc,{MILL}\ny,New Kiln,Skell,1932\n",
}


@pytest.fixture
def url(upload):
    upload(RELEASES)
    return Dataset.objects.get().get_absolute_url()


def story(curator, url, written):
    stops = curator.get(url + "history/", {"iri": written}).context["stops"]
    return [
        (stop.version.name, stop.name and stop.name.iri[-1], stop.card and stop.card.facts["type"])
        for stop in stops
    ]


@pytest.mark.parametrize("written", ["a", "b", "row:c"])
def test_every_former_iri_leads_to_the_whole_history(curator, url, written):
    assert story(curator, url, written) == [
        ("4", "c", "moved"),
        ("3", "b", None),
        ("2", "b", "moved"),
        ("1", "a", None),
    ]


def test_a_history_starts_and_ends_with_the_resource(curator, url):
    assert story(curator, url, "x") == [("2", None, "removed"), ("1", "x", None)]
    assert story(curator, url, "y") == [("4", "y", "updated"), ("3", "y", "created")]
    assert "No version of" in curator.get(url + "history/", {"iri": "z"}, follow=True).text


def test_the_timeline_charts_all_versions_on_one_scale(curator, url):
    bars = [step.bar for step in curator.get(url).context["steps"]]
    assert bars[1:] == [
        (("created", 1, "0.00", "50.00"),),
        (("removed", 1, "0.00", "50.00"), ("moved", 1, "50.00", "50.00")),
        (),
    ]
