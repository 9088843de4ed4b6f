"""The ways in which people pack files."""

import bz2
import gzip
import io
import lzma
import tarfile
import zipfile

from triples.files.compression import zstd


def zipped(files):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return content.getvalue()


def tarred(files):
    with tarfile.open(fileobj=(content := io.BytesIO()), mode="w") as archive:
        for name, data in files.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(data)
            archive.addfile(entry, io.BytesIO(data))
    return content.getvalue()


def gzipped(content):
    return gzip.compress(content, mtime=0)


# By extension, functions of a file's name and content.
PACKED = {
    "gz": lambda name, content: gzipped(content),
    "gz.gz": lambda name, content: gzipped(gzipped(content)),
    "bz2": lambda name, content: bz2.compress(content),
    "xz": lambda name, content: lzma.compress(content, preset=0),
    "zst": lambda name, content: zstd.compress(content),
    "zip": lambda name, content: zipped({f"a/{name}": content, f"__MACOSX/._{name}": b"", "README": b"Hi"}),
    "zip.gz": lambda name, content: gzipped(zipped({name: content})),
    "tar": lambda name, content: tarred({f"./{name}": content, ".DS_Store": b"\0"}),
    "tar.gz": lambda name, content: gzipped(tarred({f"{name}.gz": gzipped(content)})),
}
