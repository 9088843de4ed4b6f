import pytest
from lxml import html

from workbench.demo import create_demo
from workbench.jobs.models import Job


def tour(client):
    return html.fromstring(client.get("/").text).xpath("//*[@id='tour']//a[contains(@class, 'tile')]/@href")


@pytest.mark.slow
def test_the_first_page_leads_to_the_build_and_then_to_each_of_the_four_jobs(curator, work):
    assert tour(curator) == []
    create_demo()
    assert tour(curator) == [Job.objects.get().get_absolute_url()] * 4
    assert "hx-trigger" in curator.get("/").text
    work()
    assert "hx-trigger" not in curator.get("/").text
    offers = ("Repair the links", "Lost to a rival", "Apply the repair", "Settle 3 conflicts")
    for url, offer in zip(tour(curator), offers, strict=True):
        assert offer in curator.get(url, follow=True).text
