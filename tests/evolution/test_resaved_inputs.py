import pytest

from tests.resaving import resaved, tarred, zipped
from tests.samples import SAMPLES, SSSOM, changes, links
from triples import InputError

TRIPLE = ("<urn:x:a>", "<urn:x:p>", '"café"')
LINE = " ".join(TRIPLE) + " .\n"


def saved(folder, name, content):
    (folder / name).parent.mkdir(parents=True, exist_ok=True)
    (folder / name).write_bytes(content)
    return folder / name


@pytest.mark.parametrize("name", SAMPLES)
def test_a_file_reads_alike_however_it_was_saved(tmp_path, name):
    text, read = SAMPLES[name]
    clean = read(saved(tmp_path, name, text.encode()))
    assert "café" in str(clean).replace("%C3%A9", "é")
    found = {}
    for way, file in resaved(name, text).items():
        try:
            found[way] = read(saved(tmp_path / way, *file))
        except InputError as error:
            found[way] = str(error)
    assert {way: value for way, value in found.items() if value != clean} == {}


@pytest.mark.parametrize("pack", [zipped, tarred])
@pytest.mark.parametrize("name", ["delta/added.nt", "2015/10/31/00/000001.added.nt"])
def test_a_folder_of_changes_reads_alike_in_an_archive(tmp_path, pack, name):
    ways = resaved(name, LINE)
    for way in ("bzip2", "zstd", "upper case", "utf-16", "windows-1252"):
        packed = pack(dict([ways[way], ("README.md", b"Read me.")]))
        assert changes(saved(tmp_path, "changes", packed)) == [([], [TRIPLE])], way


def test_sssom_finds_its_metadata_in_the_same_archive(tmp_path):
    header, _, table = SSSOM.partition("subject_id")
    files = {"a.sssom.yml": header.replace("#", ""), "a.sssom.tsv": "subject_id" + table}
    assert links(saved(tmp_path, "a.zip", zipped(files))) == links(saved(tmp_path, "b.tsv", SSSOM.encode()))


def test_an_archive_of_several_linksets_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"out\.zip: holds 2 files \(links\.csv, review\.csv\)"):
        links(saved(tmp_path, "out.zip", zipped({"links.csv": "1,2\n", "review.csv": "3,4\n"})))
