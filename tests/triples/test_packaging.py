import io
import tarfile
import zipfile

import pytest

from tests.triples.graphs import as_set, ex
from tests.triples.packing import PACKED, gzipped, tarred, zipped
from triples import InputError, ReadOptions, ingest, read
from triples.files.archives import unpacked
from triples.files.opening import read_text


def line(value):
    return f'{ex("a")} {ex("p")} "{value}" .\n'.encode()


@pytest.fixture
def file(tmp_path):
    def write(name, content):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(content)
        return tmp_path / name

    return write


@pytest.mark.parametrize("way", PACKED)
def test_any_text_is_unpacked_whatever_it_is_called(file, way):
    assert read_text(file("download", PACKED[way]("a.txt", "Mühle\r\n".encode("cp1252"))))[0] == "Mühle\n"


@pytest.mark.parametrize("way", PACKED)
def test_an_archive_that_is_cut_short_is_refused(file, way):
    content = PACKED[way]("a.nt", b"".join(map(line, range(40))))
    used = len(content.rstrip(b"\0"))
    for size in (used // 2, used - 1):
        with pytest.raises(InputError, match=r"^a\.x: .*cut short"):
            read(file("a.x", content[:size]), ReadOptions(skip_invalid=True))


def test_a_tar_that_stops_between_two_files_is_refused(file):
    with pytest.raises(InputError, match="cut short"):
        read(file("a.tar", tarred({"1.nt": line(1), "2.nt": line(2)})[:1024]))


PARTS = {
    "2023/data.nt": line(1),
    "2024/data.nt": line(2),
    "more.zip": zipped({"data.TTL.GZ": gzipped(line(3))}),
    "README.md": b"# Mills, all of them\n",
    "LICENSE": b"Free, as in beer.\nNo warranty, none.\n",
    ".git/config": b"[core]",
}


@pytest.mark.parametrize("pack", [zipped, tarred, None])
def test_a_folder_or_archive_is_one_version_without_its_paperwork(file, tmp_path, pack):
    for name, content in {"mills": pack(PARTS)}.items() if pack else PARTS.items():
        file(name if pack else f"mills/{name}", content)
    report = ingest(tmp_path / "mills", tmp_path / "store" / "t")
    assert report.triples == 3
    assert list(report.formats) == ["mills/2023/data.nt", "mills/2024/data.nt", "mills/more.zip/data.TTL.GZ"]
    assert [note.file for note in report.notes] == ["mills/LICENSE", "mills/README.md"]
    assert [path.name for path in (tmp_path / "store").iterdir()] == ["t"]


def test_files_of_one_name_are_told_apart_by_their_folders(file):
    with pytest.raises(InputError, match=r"^new/a\.nt, line 1"):
        read([file("old/a.nt", line(1)), file("new/a.nt", b"<oops .\n")])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (line(1) + b"<oops .\n", ", line 2: "),
        (gzipped(line(1))[:-3], ": the gzip"),
        (b"<html>", ": is a web"),
    ],
    ids=["syntax", "packing", "format"],
)
def test_an_error_names_archive_and_member(file, content, message):
    with pytest.raises(InputError, match=f"^a.zip/b/c.nt{message}"):
        read(file("a.zip", zipped({"a.nt": line(1), "b/c.nt": content})))


def test_numbered_rows_of_two_tables_are_different_resources(file):
    tables = {"1.csv": b"name,town\nOld,Ely\nOld,Rye\n", "2.csv": b"name,town\nNew,Ely\nNew,Rye\n"}
    assert len({s for s, _, _ in as_set(read(file("a.zip", zipped(tables))))}) == 4


def test_a_reader_of_text_names_what_was_uploaded_by_mistake(file):
    with pytest.raises(InputError, match="Git LFS pointer"):
        read_text(file("policy.yml", b"version https://git-lfs.github.com/spec/v1\n"))


def test_an_archive_without_data_is_refused(file):
    with pytest.raises(InputError, match=r"a\.zip: holds no data files"):
        read(file("a.zip", zipped({"README": b"Hello"})))


def test_a_reader_of_one_file_refuses_an_archive_of_several(file):
    with pytest.raises(InputError, match=r"holds 2 files \(a, b\)"):
        read_text(file("a.zip", zipped({"a": b"", "b": b""})))


@pytest.mark.parametrize("pack", [zipped, tarred])
@pytest.mark.parametrize("name", ["../out.nt", "a/../../out.nt", "..\\out.nt", "{}/out.nt"])
def test_a_member_that_climbs_out_is_refused(file, tmp_path, pack, name):
    archive = file("a", pack({name.format(tmp_path): line(1)}))
    with pytest.raises(InputError, match="leads out of the archive"), unpacked(archive, tmp_path):
        pass
    assert list(tmp_path.iterdir()) == [archive]


def test_a_link_in_an_archive_is_refused(file):
    target = str(file("private.nt", line(1)))
    with tarfile.open(fileobj=(tar := io.BytesIO()), mode="w") as archive:
        entry = tarfile.TarInfo("a.nt")
        entry.type, entry.linkname = tarfile.SYMTYPE, target
        archive.addfile(entry)
    with zipfile.ZipFile(zip_ := io.BytesIO(), "w") as archive:
        entry = zipfile.ZipInfo("a.nt")
        entry.external_attr = 0o120777 << 16
        archive.writestr(entry, target)
    for content in (tar, zip_):
        with pytest.raises(InputError, match=r"“a\.nt” is a link"):
            read(file("a", content.getvalue()))
