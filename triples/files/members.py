"""The files that make up one version, taken out of their folders and archives."""

import itertools
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from triples.errors import InputError
from triples.files.archives import files_in, is_archive, is_paperwork, unpacked
from triples.files.compression import MAX_LAYERS, too_many_layers
from triples.limits import ARCHIVE_MEMBERS, UNPACKED_SIZE


@dataclass(frozen=True)
class Member:
    path: Path
    name: str  # as messages give it, such as "dump.zip/2024/mills.nt"


@contextmanager
def naming(member: Member) -> Iterator[None]:
    """Readers know a file by its last name alone. This gives their errors the whole one."""
    try:
        yield
    except InputError as error:
        if error.problem.file != member.path.name or member.name == member.path.name:
            raise
        raise InputError(error.problem.cause, member.name, error.problem.line) from error


def members_of(paths: list[Path], within: Path) -> tuple[list[Member], list[Member]]:
    """The data files, and the paperwork left out.

    Archives are unpacked `within` a folder, where a later call finds them.
    """
    # Archives in an archive share its limits.
    count = size = 0
    archives = itertools.count()

    def expand(member: Member, layers: int) -> Iterator[Member]:
        nonlocal count, size
        with naming(member):
            if not (member.path.is_dir() or is_archive(member.path)):
                yield member
                return
            if layers > MAX_LAYERS:
                raise too_many_layers(member.name)
            folder = member.path if member.path.is_dir() else within / f"archive-{next(archives)}"
            if not folder.exists():
                with unpacked(member.path, within) as unfinished:
                    unfinished.rename(folder)
        files = files_in(folder)
        if folder != member.path:
            count, size = count + len(files), size + sum(file.stat().st_size for file in files)
            ARCHIVE_MEMBERS.check(count, "holds too many files", member.name)
            UNPACKED_SIZE.check(size, "is too large once unpacked", member.name)
        if all(map(is_paperwork, files)):
            raise InputError("holds no data files.", member.name)
        for file in files:
            inner = Member(file, f"{member.name}/{file.relative_to(folder).as_posix()}")
            yield from [inner] if is_paperwork(file) else expand(inner, layers + 1)

    uses = Counter(path.name for path in paths)
    given = [
        Member(path, path.name if path.name and uses[path.name] == 1 else _with_folder(path))
        for path in paths
    ]
    found = [inner for member in given for inner in expand(member, 1)]
    data = [member for member in found if not is_paperwork(member.path)]
    return (data, [member for member in found if is_paperwork(member.path)]) if data else (found, [])


def _with_folder(path: Path) -> str:
    return "/".join(path.absolute().parts[1:][-2:])
