import json
import re

import pytest

import linking
from tests.workbench.people import member
from tests.workbench.test_link_tasks import SPEC
from workbench.datasets.models import Dataset
from workbench.desk.spot_checks import wilson
from workbench.links.models import LinkTask
from workbench.projects.models import Role
from workbench.review.models import Decision

OURS = "id,name,note\n1,Tollgate Mill,\n2,Alder Mill,\n3,Heron Mill,\n4,Kiln House,\n"
THEIRS = "id,title\na,Tollgate Mill\nb,Aldar Mull\nc,Haron Mell\nd,Kiln House\ne,The Old Oven\n"


class Desk:
    def __init__(self, client):
        self.client = client

    @property
    def result(self):
        return LinkTask.objects.get().latest_results()[0]

    @property
    def url(self):
        return f"/review/links/{self.result.pk}/"

    def ends(self, pair):
        bases = (self.result.source.dataset.base, self.result.target.dataset.base)
        return {
            end: f"{base}row/{row}" for end, base, row in zip(("source", "target"), bases, pair, strict=True)
        }

    def decide(self, pair, verdict, **fields):
        assert (
            self.client.post(
                self.url + "decide/", self.ends(pair) | {"verdict": verdict, **fields}
            ).status_code
            == 204
        )

    def next(self, query=""):
        self.html = self.client.post(self.url + "next/" + query).json()["html"]
        return "".join(re.findall(r'data-(?:source|target)="[^"]*/(\w)"', self.html))

    def listed(self, name):
        pairs = self.client.get(self.url + "table/", {"list": name}).context["pairs"]
        return sorted(pair.source.iri[-1] + pair.target.iri[-1] for pair in pairs)

    def links(self):
        rows = (
            self.client.get(self.result.get_absolute_url() + "download/csv").getvalue().decode().splitlines()
        )
        return sorted(row[0] + row[2] for row in rows[1:])


@pytest.fixture
def desk(curator, upload, work):
    upload({"ours.csv": OURS})
    project = Dataset.objects.get().project
    upload({"theirs.csv": THEIRS}, f"/projects/{project.pk}/upload/")
    mapping = {f"dataset-{dataset.name}": dataset.pk for dataset in Dataset.objects.all()}
    curator.post(f"/projects/{project.pk}/tasks/new/", mapping | {"xml": SPEC})
    work()
    return Desk(curator)


def colleague(name):
    return Desk(member(name, LinkTask.objects.get().project, Role.REVIEWER))


def test_downloads_counts_and_evaluation_follow_at_once(desk):
    desk.decide("2b", "accept")
    desk.decide("4e", "accept")
    assert desk.links() == ["1a", "2b", "4e"]
    page = desk.client.get(desk.result.get_absolute_url() + "evaluation/").context
    assert page["result"].counts == {"accepted": 3, "review": 1, "outranked": 1}
    assert (page["figures"]["missing"], page["figures"]["correct"]) == (2, 0)


def test_a_repeated_request_acts_once_and_undo_restores_what_stood(desk):
    desk.decide("2b", "accept", key="first")
    desk.decide("2b", "reject", key="second")
    desk.decide("2b", "accept", key="first")
    assert desk.listed("rejected") == ["2b"]
    desk.client.post(desk.url + "undo/")
    assert desk.listed("accepted") == ["2b"]
    assert Decision.objects.count() == 2


def test_two_reviewers_are_never_handed_the_same_pair(desk):
    other = colleague("second")
    assert (desk.next(), other.next(), colleague("third").next()) == ("2b", "3c", "")
    desk.client.post(desk.url + "release/")
    assert colleague("third").next() == "2b"


def test_an_unsure_pair_goes_to_others_only(desk):
    desk.decide("2b", "unsure")
    assert (desk.next(), colleague("second").next()) == ("3c", "2b")


def test_two_verdicts_must_agree_and_a_third_settles_it(desk):
    desk.decide("3c", "reject")
    desk.client.post(desk.url + "settings/", {"two_verdicts": "on", "hide_scores": "on"})
    desk.decide("2b", "accept", comment="a typo")
    assert (desk.next(), desk.links(), desk.listed("rejected")) == ("", ["1a", "4d"], ["3c"])
    other = colleague("second")
    assert other.next() == "2b"
    assert "a typo" not in other.html
    assert "0.8" not in re.sub(r"<[^>]*>", "", other.html)
    other.decide("2b", "reject")
    assert desk.listed("disputed") == ["2b"]
    colleague("third").decide("2b", "accept")
    assert (desk.listed("disputed"), desk.links()) == ([], ["1a", "2b", "4d"])


def test_a_bulk_decision_checks_its_count_and_is_undone_as_one(desk):
    desk.client.post(desk.url + "table/", {"verdict": "accept", "count": 5})
    assert desk.listed("accepted") == []
    done = desk.client.post(desk.url + "table/", {"verdict": "accept", "count": 2}, follow=True).context[
        "last"
    ]
    assert desk.listed("accepted") == ["2b", "3c"]
    desk.client.post(f"{desk.url}history/{done.pk}/undo/")
    assert desk.listed("review") == ["2b", "3c"]
    assert desk.client.get(desk.url + "history/").text.count("<b>undone</b>") == 2


def test_a_pair_returns_only_if_its_evidence_changed(desk, upload, work):
    for pair in ("2b", "3c", "4d"):
        desk.decide(pair, "accept")
    edited = (
        OURS.replace("Alder Mill,", "Alder Mill,restored")
        .replace("Heron Mill", "Heron Hall")
        .replace("4,Kiln House,\n", "")
    )
    upload({"later.csv": edited}, f"/datasets/{desk.result.source.dataset_id}/upload/")
    desk.client.post(f"/tasks/{desk.result.task.pk}/run/")
    work()
    assert (desk.listed("review"), desk.links()) == (["3c"], ["1a", "2b", "3c"])
    assert desk.next() == "3c"
    assert "its evidence has changed" in desk.html
    desk.decide("3c", "reject")
    assert desk.listed("review") == []


def test_a_spot_check_gives_precision(desk):
    query = "?" + desk.client.post(desk.url + "spot-check/", {"size": 20}).url.partition("?")[2]
    while pair := desk.next(query):
        desk.decide(pair, "accept" if pair == "1a" else "reject")
    (tally,) = desk.client.get(desk.url + "spot-check/").context["tallies"]
    assert (tally.right, tally.wrong, tally.left, tally.precision) == (1, 1, 0, 0.5)


@pytest.mark.parametrize(("right", "of", "interval"), [(20, 20, (0.8389, 1)), (81, 263, (0.2553, 0.3662))])
def test_the_wilson_interval(right, of, interval):
    assert wilson(right, of) == pytest.approx(interval, abs=1e-4)


def test_decisions_export_as_sssom_and_for_the_command_line(desk, moorline, tmp_path):
    desk.decide("2b", "accept")
    desk.decide("1a", "reject")
    for name in ("decisions.csv", "decisions.sssom.tsv"):
        (tmp_path / name).write_bytes(desk.client.get(f"{desk.url}download/{name}").getvalue())
    assert sorted(linking.read_links(tmp_path / "decisions.sssom.tsv")["positive"]) == [False, True]
    for name, text in {"ours.csv": OURS, "theirs.csv": THEIRS, "spec.xml": SPEC}.items():
        (tmp_path / name).write_text(text)
    files = [
        "--source",
        tmp_path / "ours.csv",
        "--target",
        tmp_path / "theirs.csv",
        "--out",
        tmp_path / "out",
    ]
    printed = moorline(
        "link", tmp_path / "spec.xml", *files, "--decisions", tmp_path / "decisions.csv", "--json"
    )
    assert json.loads(printed.stdout)["to_review"] == 1
    assert (
        sorted(row[0] + row[2] for row in (tmp_path / "out/links.csv").read_text().splitlines()[1:])
        == desk.links()
    )
