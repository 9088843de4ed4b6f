"""Zip and tar archives, and folders: which files they hold, and unpacking them safely."""

import re
import shutil
import stat
import tarfile
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, cast

from triples.errors import InputError
from triples.files.compression import DAMAGE, damaged, decompressed, starts
from triples.files.streams import pieces_of
from triples.limits import ARCHIVE_MEMBERS, IN_MEMORY_SIZE, UNPACKED_SIZE

ZIP = rb"PK\x03\x04|PK\x05\x06"
TAR = rb".{257}ustar(\x0000|  \0)"
WORKBOOK_PARTS = {"[Content_Types].xml", "xl/workbook.xml", "META-INF/manifest.xml"}
# What systems and tools leave in a folder unasked.
CLUTTER = re.compile(r"(?i)\..*|__MACOSX|Thumbs\.db|desktop\.ini|~\$.*")
PAPERWORK = re.compile(
    r"(?i)(read_?me|licen[cs]e|copying|copyright|notice|notes|changelog|checksums?|(md5|sha\d+)sums?)"
    r"([-_.][a-z]{2}|[-_](?-i:[A-Z][A-Z\d.-]+))?(\.(txt|html?))?"
    r"|.*\.(md|rst|cff|pdf|docx?|png|jpe?g|svg|md5|sha\d+|asc|sig)"
    r"|catalog-v\d+\.xml|datapackage\.json|.*\.csv-metadata\.json"
)

# An entry's name, its size and its content. A folder has no content.
Entry = tuple[str, int, IO[bytes] | None]


def is_archive(path: Path) -> bool:
    """Whether this is a zip or tar archive, compressed or not. A workbook is none, though it is a zip."""
    if path.is_dir():
        return False
    with decompressed(path) as (stream, _):
        if not starts(stream, ZIP):
            return starts(stream, TAR)
        with open_zip(stream, path.name) as archive:
            return WORKBOOK_PARTS.isdisjoint(archive.namelist())


def check_workbook(path: Path) -> None:
    """A workbook is unpacked in memory, by a reader that sets no bounds."""
    with decompressed(path) as (stream, _), open_zip(stream, path.name) as archive:
        size = sum(entry.file_size for entry in archive.infolist())
        for limit in (UNPACKED_SIZE, IN_MEMORY_SIZE):
            limit.check(size, "is too large once unpacked", path.name)
        if archive.testzip():  # which also finds a size that is understated
            raise zipfile.BadZipFile


@contextmanager
def unpacked(path: Path, within: Path | None = None) -> Iterator[Path]:
    """A folder as it is, or a temporary folder (made `within` another) with an archive's files."""
    if path.is_dir():
        yield path
        return
    with tempfile.TemporaryDirectory(prefix="moorline-", dir=within) as folder:
        with decompressed(path) as (stream, _):
            if starts(stream, ZIP):
                with open_zip(stream, path.name) as archive:
                    _extract(_zip_entries(archive, path.name), Path(folder), path.name)
            else:
                try:
                    _extract(_tar_entries(stream, path.name), Path(folder), path.name)
                except tarfile.TarError as error:
                    raise damaged("tar", path.name) from error
        yield Path(folder)


def files_in(folder: Path) -> list[Path]:
    """The files at any depth, in order of name, without hidden files and other clutter."""
    found = []
    for entry in sorted(folder.iterdir()):
        if not CLUTTER.fullmatch(entry.name) and not (entry.is_symlink() and entry.is_dir()):
            found += files_in(entry) if entry.is_dir() else [entry]
    return found


def is_paperwork(path: Path) -> bool:
    """Whether the name is that of a README, a licence, a checksum or the like."""
    return bool(PAPERWORK.fullmatch(path.name))


@contextmanager
def open_zip(stream: IO[bytes], file: str) -> Iterator[zipfile.ZipFile]:
    with ExitStack() as stack:
        source: IO[bytes] = stream
        if not stream.seekable():  # a zip's index is at its end
            source = stack.enter_context(tempfile.TemporaryFile())
            source.writelines(pieces_of(stream))
        try:
            with zipfile.ZipFile(source) as archive:
                ARCHIVE_MEMBERS.check(len(archive.infolist()), "holds too many files", file)
                if any(entry.flag_bits & 1 for entry in archive.infolist()):
                    raise InputError("is encrypted. Pack it again without a password.", file)
                yield archive
        except InputError:
            raise
        except NotImplementedError as error:
            cause = "is packed by a zip method that Moorline lacks. Pack it again with Deflate, or as tar.gz."
            raise InputError(cause, file) from error
        except (zipfile.BadZipFile, ValueError, OverflowError, *DAMAGE) as error:
            cause = "is not a workbook or zip archive that can be read: it is damaged or cut short."
            raise InputError(f"{cause} Download or save it again.", file) from error


def _zip_entries(archive: zipfile.ZipFile, file: str) -> Iterator[Entry]:
    size = sum(entry.file_size for entry in archive.infolist())
    UNPACKED_SIZE.check(size, "is too large once unpacked", file)
    for entry in archive.infolist():
        if stat.S_ISLNK(entry.external_attr >> 16):
            raise _no_file(entry.filename, file)
        with archive.open(entry) as content:
            yield entry.filename, entry.file_size, None if entry.filename.endswith(("/", "\\")) else content


def _tar_entries(stream: IO[bytes], file: str) -> Iterator[Entry]:
    with tarfile.open(fileobj=stream, mode="r|", errors="replace") as archive:
        for entry in archive:
            if not (entry.isfile() or entry.isdir()):
                raise _no_file(entry.name, file)
            yield entry.name, entry.size, archive.extractfile(entry)
        # tarfile takes a missing or broken header for the end. The real end is followed by zeros alone.
        if {any(piece) for piece in pieces_of(cast(IO[bytes], archive.fileobj))} != {False}:
            raise tarfile.ReadError


def _no_file(name: str, file: str) -> InputError:
    return InputError(f"its member “{name}” is a link or a device. Pack the files themselves.", file)


def _extract(entries: Iterator[Entry], folder: Path, file: str) -> None:
    total, room = 0, shutil.disk_usage(folder).free / 2
    for number, (name, size, content) in enumerate(entries, 1):
        ARCHIVE_MEMBERS.check(number, "holds too many files", file)
        UNPACKED_SIZE.check(total := total + size, "is too large once unpacked", file)
        if total > room:
            raise InputError("is too large to unpack in the free space of this disk.", file)
        member = PurePosixPath(name.replace("\\", "/"))
        if member.is_absolute() or ".." in member.parts or re.match(r"[A-Za-z]:", name):
            raise InputError(f"its member “{name}” has a path that leads out of the archive.", file)
        if len(member.parts) > 100:
            raise InputError(f"its member “{name:.100}…” lies more than 100 folders deep.", file)
        if content is None or any(map(CLUTTER.fullmatch, member.parts)):
            continue
        try:
            (folder / member).parent.mkdir(parents=True, exist_ok=True)
            target = (folder / member).open("xb")
        except FileExistsError as error:
            raise InputError(f"holds “{name}” twice. Pack it again with one of them.", file) from error
        except (OSError, ValueError) as error:
            raise InputError(f"its member “{name:.100}” has a name that no file can have.", file) from error
        with target:
            target.writelines(pieces_of(content))
