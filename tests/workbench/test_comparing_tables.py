import gzip
import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from playwright.sync_api import expect

from workbench.changes.models import Comparison
from workbench.datasets.models import Dataset, Version

OLD = "id,shelf,name\n1,007,Oak\n2,a/b,Ash\n"
NEW = "id,shelf,name\n1,007,Red oak\n2,c d,Ash\n"
CHANGES = {"type,old,new", "updated,007,007", "moved,a/b,c d"}


def changes(text):
    return {line.rpartition(",")[0] for line in text.splitlines()}


def test_diff_gives_ids_as_typed(moorline, tmp_path):
    old, new = tmp_path / "old.csv", tmp_path / "new.csv"
    old.write_text(OLD)
    new.write_text(NEW)
    moorline("diff", old, new, "--out", tmp_path, "--id-column", "shelf", "--base", "urn:x:")
    assert changes((tmp_path / "changes.csv").read_text()) == CHANGES


def test_a_later_version_keeps_the_id_column(upload, curator):
    upload({"1.csv": OLD}, tables=json.dumps([{"id_column": "shelf"}]))
    upload({"2.csv": NEW}, f"/datasets/{Dataset.objects.get().pk}/upload/")
    download = curator.get(reverse("changes:export", args=[Comparison.objects.get().pk, "changes.csv"]))
    assert changes(download.getvalue().decode()) == CHANGES


def test_two_datasets_share_no_rows(upload):
    upload({"a.csv": OLD})
    upload({"a.csv": OLD})
    first, second = (set(version.triples().collect()["s"]) for version in Version.objects.all())
    assert len(first | second) == 4


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_head_may_stop_inside_a_character_in_a_quoted_cell(curator, encoding):
    head = SimpleUploadedFile("a.csv", 'id,name\n1,Café\n2,"two\nlines é'.encode(encoding)[:-1])
    shown = curator.post("/upload/preview/", {"file": head, "cut": "yes"}).text
    assert "<td>Café</td>" in shown
    assert "at least 1 row." in shown


def test_an_answer_about_dates_holds_for_later_versions(upload):
    clean, saved = "id,day,price\n1,2024-02-01,1234.50\n", "id;day;price\n1;01/02/2024;1.234,5 €\n"
    upload({"1.csv": saved}, tables=json.dumps([{"spellings": {"day": "day-first"}}]))
    upload({"2.csv": clean, "3.csv": saved}, f"/datasets/{Dataset.objects.get().pk}/upload/")
    read = [set(version.triples().collect()["o"]) for version in Version.objects.all()]
    assert read == [{'"2024-02-01"', '"1234.5"'}] * 3


def test_several_files_can_be_one_version(upload):
    upload({"trees.csv.tar.gz": OLD, "more.csv": "id,name\n3,Elm\n", "v1.2.csv": NEW}, counts="[2, 1]")
    assert [(each.name, each.report["resources"]) for each in Dataset.objects.get().sequence()] == [
        ("trees", 3),
        ("v1.2", 2),
    ]


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"counts": "[2]"}, "do not add up"),
        ({"tables": '[{"header_row": "x"}]'}, "choices are"),
        ({"date_order": "any"}, "day-first or month-first"),
        ({}, "MOORLINE_MAX_UPLOAD_SIZE"),
    ],
)
def test_an_upload_is_refused_with_its_cause(curator, monkeypatch, fields, cause):
    monkeypatch.setenv("MOORLINE_MAX_UPLOAD_SIZE", "1000" if fields else "10")
    response = curator.post("/upload/", {"files": SimpleUploadedFile("a.csv", OLD.encode()), **fields})
    assert (response.status_code, cause in response.text, Dataset.objects.count()) == (400, True, 0)


def test_the_preview_of_a_packed_table_asks_about_dates(curator):
    def shown(**chosen):
        file = SimpleUploadedFile("a.csv.gz", gzip.compress(b"id,day\n1,01/02/2024\n"))
        return curator.post("/upload/preview/", {"file": file, "chosen": json.dumps(chosen)}).text

    assert "may be 2024-02-01 or 2024-01-02" in shown()
    assert "<td>2024-01-02</td>" in shown(spellings={"day": "month-first"})


def test_the_id_column_is_chosen_in_the_preview(page):
    files = {"trees-1.csv": OLD, "trees-2.csv": NEW}
    page.locator("input[type=file]").set_input_files(
        [{"name": name, "mimeType": "text/csv", "buffer": text.encode()} for name, text in files.items()]
    )
    expect(page.get_by_role("cell", name="Red oak")).to_be_visible()
    page.get_by_label("Id column").first.select_option("shelf")
    expect(page.get_by_label("Id column").last).to_have_value("shelf")
    page.get_by_role("button", name="Import and compare").click()
    page.wait_for_url("**/comparisons/*/")
    expect(page.get_by_text("row:007").first).to_be_visible()
