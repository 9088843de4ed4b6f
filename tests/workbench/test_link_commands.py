import csv
import json

import pytest

import linking
from workbench.demo import DATA


def scores(links):
    return {
        (source, target): score for source, target, score in links.select("source", "target", "score").rows()
    }


def test_movies_give_silks_links(moorline, shared, tmp_path):
    movies = shared / "data/silk/movies"
    given = ["--source", movies / "source.nt", "--target", movies / "target.nt"]
    for arguments in ([movies / "workbench-linkSpec.xml", *given], [movies / "linkSpec.xml"]):
        assert moorline("link", *arguments, "--out", tmp_path).returncode == 0
        figures = json.loads(
            moorline("evaluate", tmp_path / "links.csv", movies / "expected-links.nt", "--json").stdout
        )
        assert (figures["correct"], figures["f1"]) == (110, 1)
    assert linking.read_links(tmp_path / "outputs/links.nt").height == 110


def test_names_give_silks_links_without_comparing_all_pairs(moorline, shared, tmp_path):
    names = shared / "data/silk/names"
    summary = json.loads(moorline("link", names / "config.xml", "--out", tmp_path, "--json").stdout)
    lines = [line.split() for line in (names / "links.nt").read_text().splitlines()]
    with (tmp_path / "links.csv").open() as file:
        found = {(row["source"], row["target"]) for row in csv.DictReader(file)}
    assert found == {(line[0].strip("<>"), line[2].strip("<>")) for line in lines}
    assert (summary["links"], summary["lossless"]) == (446, True)
    assert summary["pairs_compared"] < summary["pairs_possible"] / 10


def test_doremus_gives_silks_confidences(moorline, shared, tmp_path):
    doremus = shared / "data/silk/doremus-dht"
    moorline("link", doremus / "config.xml", "--out", tmp_path)
    expected = scores(linking.read_links(doremus / "silk-results.rdf"))
    assert len(expected) == 73
    for name in ("links.csv", "outputs/results.rdf"):
        assert scores(linking.read_links(tmp_path / name)) == pytest.approx(expected, abs=1e-6)


def test_the_written_spec_gives_the_same_links_from_anywhere(moorline, tmp_path):
    moorline("link", DATA / "spec-2.xml", "--out", tmp_path / "first")
    moorline("link", tmp_path / "first/spec.xml", "--out", tmp_path / "second")
    links = (tmp_path / "first/links.csv").read_text()
    assert links.startswith("source,target,score,link_type,interlink\nSD-")
    assert (tmp_path / "second/links.csv").read_text() == links


def test_outputs_stay_in_the_out_folder_and_keep_their_bands(moorline, tmp_path):
    outputs = """<Outputs>
      <Output type="file" minConfidence="0.9"><Param name="file" value="../../sure.nt"/></Output>
      <Output type="sparul" maxConfidence="0.9"><Param name="uri" value="http://store.invalid/"/></Output>
    </Outputs></Interlink>"""
    (tmp_path / "spec.xml").write_text((DATA / "spec-2.xml").read_text().replace("</Interlink>", outputs))
    files = ["--source", DATA / "directory-2025.csv", "--target", DATA / "gazetteer-2025.ttl"]
    summary = json.loads(
        moorline("link", tmp_path / "spec.xml", *files, "--out", tmp_path / "out", "--json").stdout
    )
    sure, update = ((tmp_path / "out/outputs" / name).read_text() for name in ("sure.nt", "update.ru"))
    assert "INSERT DATA" in update
    assert 0 < sure.count("sameAs") == summary["links"] + summary["to_review"] - update.count("sameAs")


def test_validate_names_line_and_nearest_name(moorline, tmp_path):
    assert moorline("validate", DATA / "spec-1.xml").returncode == 0
    (tmp_path / "bad.xml").write_text((DATA / "spec-1.xml").read_text().replace("jaroWinkler", "jaroWinklr"))
    result = moorline("validate", tmp_path / "bad.xml")
    assert result.returncode == 2
    assert "bad.xml, line 18" in result.stderr
    assert "jaroWinkler" in result.stderr


def test_link_suggests_a_spec_and_learn_takes_an_oracle_or_labels(moorline, tmp_path):
    files = ["--source", DATA / "directory-2025.csv", "--target", DATA / "gazetteer-2025.ttl"]

    def f1(folder):
        return json.loads(
            moorline("evaluate", tmp_path / folder / "links.csv", DATA / "reference.csv", "--json").stdout
        )["f1"]

    moorline("link", *files, "--out", tmp_path / "suggested")
    moorline("link", tmp_path / "suggested/spec.xml", "--out", tmp_path / "again")
    assert (tmp_path / "again/links.csv").read_text() == (tmp_path / "suggested/links.csv").read_text()
    moorline("learn", *files, "--oracle", DATA / "reference.csv", "--budget", 20, "--out", tmp_path / "asked")
    assert len((tmp_path / "asked/decisions.csv").read_text().splitlines()) == 21
    moorline("learn", *files, "--labels", tmp_path / "asked/decisions.csv", "--out", tmp_path / "told")
    assert 0.9 < f1("suggested") <= f1("asked") == f1("told")


def test_a_relative_base_is_refused(moorline, tmp_path):
    assert (
        "not an absolute IRI"
        in moorline("link", DATA / "spec-1.xml", "--base", "mine", "--out", tmp_path).stderr
    )
