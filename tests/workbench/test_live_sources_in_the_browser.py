import sqlite3
from contextlib import closing

from playwright.sync_api import expect

from tests.remote import remote


def test_serve_pulls_on_schedule(browser, serve, tmp_path, monkeypatch):
    monkeypatch.setenv("MOORLINE_ALLOWED_NETWORKS", "127.0.0.1")
    monkeypatch.setenv("MOORLINE_SCHEDULE_TICK", "0.3")
    with remote() as site, serve(tmp_path) as server, browser.new_context() as context:
        site.load("<urn:x:a> <urn:x:name> 'Ash' .")
        page = context.new_page()
        page.goto(server.link)
        root = server.link.split("/sign-in")[0]
        token = next(cookie["value"] for cookie in context.cookies() if "csrf" in cookie["name"])
        file = {"name": "mills.nt", "mimeType": "text/plain", "buffer": b'<urn:x:a> <urn:x:name> "Elm" .\n'}
        context.request.post(f"{root}/upload/", multipart={"files": file, "csrfmiddlewaretoken": token})
        page.goto(f"{root}/datasets/1/")
        expect(page.locator("#live")).to_contain_text("mills")
        page.get_by_role("link", name="Take versions from a URL").click()
        page.get_by_label("Source", exact=True).select_option("endpoint")
        page.get_by_label("Pull", exact=True).select_option(label="Every hour")
        page.get_by_label("Address").fill(site.sparql)
        page.get_by_role("button", name="Save and pull").click()
        page.goto(f"{root}/datasets/1/")
        expect(page.locator("#source")).to_contain_text(": new version")

        with closing(sqlite3.connect(tmp_path / "moorline.sqlite3", timeout=20)) as database, database:
            database.execute("UPDATE live_livesource SET started = '2000-01-01 00:00:00'")
        for _ in range(100):
            page.reload()
            if "unchanged" in page.locator("#source").inner_text():
                break
            page.wait_for_timeout(300)
        expect(page.locator("#source")).to_contain_text("unchanged")
