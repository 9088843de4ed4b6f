"""Twenty people at the desk of a real server, while a job runs."""

import csv
import html
import io
import re
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import httpx
import pytest

from tests.workbench.installation import eventually, installed

REVIEWERS, EACH = 20, 100
SPEC = """<Silk><DataSources><DataSource id="ours" type="csv"/><DataSource id="theirs" type="csv"/></DataSources>
<Interlinks><Interlink id="mills"><LinkType>owl:sameAs</LinkType>
<SourceDataset dataSource="ours" var="a"/><TargetDataset dataSource="theirs" var="b"/>
<LinkCondition><Aggregate type="average">
<Compare metric="equality"><Input path="?a/code"/><Input path="?b/code"/></Compare>
<Compare metric="equality"><Input path="?a/name"/><Input path="?b/name"/></Compare>
</Aggregate></LinkCondition><Thresholds accept="0.9" verify="0.4"/></Interlink></Interlinks></Silk>"""


def table(word):
    """Codes agree and names do not, so every pair is in doubt."""
    return "id,code,name\n" + "".join(f"{n},c{n},{word} {n}\n" for n in range(REVIEWERS * EACH))


class Person(httpx.Client):
    def __init__(self, address):
        super().__init__(base_url=address, follow_redirects=True, timeout=120, trust_env=False)

    def send_form(self, url, files=None, **fields):
        token = {"X-CSRFToken": self.cookies["csrftoken"]}
        return self.post(url, data=fields, files=files, headers=token).raise_for_status()

    def result_of(self, job):
        """The page that a job's page gives way to."""
        return eventually(lambda: "/jobs/" not in (page := self.get(job.url)).url.path and page)


def review(person, desk, share):
    """Decide each pair, or in place of None what the desk hands out. Returns what was acknowledged."""
    made = []
    for number, pair in enumerate(share):
        if pair is None:
            card = person.send_form(desk + "next/").json()["html"]
            ends = [html.unescape(end) for end in re.findall(r'data-(?:source|target)="([^"]*)"', card)]
        else:
            ends = pair
        verdict, row = ("accept", "reject")[number % 2], ends[0].rpartition("/")[2]
        fields = {"source": ends[0], "target": ends[1], "verdict": verdict, "key": f"{person.name}-{row}"}
        for _ in range(2 if number % 25 == 0 else 1):  # the desk repeats a request that it has no answer to
            person.send_form(desk + "decide/", **fields)
        made.append((row, verdict, person.name))
    return made


@pytest.mark.slow
@pytest.mark.parametrize("on_services", [False, True], ids=["sqlite", "postgresql"])
def test_twenty_reviewers_lose_none_of_two_thousand_decisions(tmp_path, on_services):
    with installed(tmp_path, on_services) as installation, ExitStack() as stack:
        server = installation.serve()
        curator = stack.enter_context(Person(server.address))
        curator.get(server.link)
        for url, name, word in (("/upload/", "ours", "Mill"), ("/projects/1/upload/", "theirs", "Molen")):
            curator.result_of(curator.send_form(url, files={"files": (f"{name}.csv", table(word))}))
        mapping = {"dataset-ours": 1, "dataset-theirs": 2}
        curator.result_of(curator.send_form("/projects/1/tasks/new/", xml=SPEC, **mapping))
        desk = "/review/links/1/"
        card = curator.send_form(desk + "next/").json()["html"]
        bases = re.findall(r'data-(?:source|target)="([^"]*/)\d+"', card)
        curator.send_form(desk + "release/")

        def join(number):
            page = curator.send_form("/projects/1/members/", role=2).text
            link, person = re.search(r'value="(\S*/join/\S*)"', page)[1], Person(server.address)
            person.name, password = f"reviewer{number}", "slack water at noon"
            stack.enter_context(person).get(link)
            person.send_form(link, username=person.name, password1=password, password2=password)
            return person

        def all_at_once(shares):
            running = [
                pool.submit(review, *each) for each in zip(people, [desk] * REVIEWERS, shares, strict=True)
            ]
            while not all(each.done() for each in running):  # one link run after another, on the same ledger
                runs.append(curator.result_of(curator.send_form("/tasks/1/run/")).url.path)
            return [decision for each in running for decision in each.result()]

        people, runs = [join(number) for number in range(REVIEWERS)], []
        pool = stack.enter_context(ThreadPoolExecutor(REVIEWERS))
        made = all_at_once([[None] * 10] * REVIEWERS)
        handed = {row for row, _, _ in made}
        assert len(handed) == 10 * REVIEWERS, "a pair was on two desks"
        rest = [[base + str(n) for base in bases] for n in range(REVIEWERS * EACH) if str(n) not in handed]
        made += all_at_once([rest[start::REVIEWERS] for start in range(REVIEWERS)])

        kept = csv.DictReader(io.StringIO(curator.get(desk + "download/decisions.csv").text))
        assert len(made) == 2000
        assert sorted((row["source"], row["decision"], row["reviewers"]) for row in kept) == sorted(made)
        assert "of 2,000" in curator.get(desk + "history/").text
        assert len(set(runs)) == len(runs) >= 2
        log = curator.get("/projects/1/activity/", params={"q": "reviewed"}).text
        assert re.findall(r"(\d+) pairs", log) == ["100"] * REVIEWERS
