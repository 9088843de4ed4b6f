"""The ways in which one text reaches Moorline."""

import bz2
import gzip
import io
import lzma
import tarfile
import zipfile

from triples.files.compression import zstd


def zipped(files):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


def tarred(files):
    with tarfile.open(fileobj=(packed := io.BytesIO()), mode="w:gz") as archive:
        for name, content in files.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return packed.getvalue()


def resaved(name, text):
    """Each way's file name and bytes. An XML declaration keeps up with the encoding."""
    plain, beside = text.encode(), {"README.txt": b"Read me.", "__MACOSX/._x": b"\0"}
    ways = {
        "gzip": (f"{name}.gz", gzip.compress(plain)),
        "bzip2": (f"{name}.bz2", bz2.compress(plain)),
        "xz": (f"{name}.xz", lzma.compress(plain, preset=0)),
        "zstd": (f"{name}.zst", zstd.compress(plain)),
        "zip": ("download.zip", zipped({f"folder/{name}": plain} | beside)),
        "tar": ("download.tgz", tarred({name: plain} | beside)),
        "gzip unnamed": (name, gzip.compress(plain)),
        "upper case": (name.upper(), plain),
        "no extension": ("download", plain),
        "wrong extension": ("download.txt", plain),
        "CRLF": (name, plain.replace(b"\n", b"\r\n")),
        "CR": (name, plain.replace(b"\n", b"\r")),
        "byte order mark": (name, text.encode("utf-8-sig")),
        "stale declaration": (name, text.encode("cp1252")),
    }
    for encoding in ("utf-16", "utf-16be", "windows-1252"):
        ways[encoding] = name, text.replace('encoding="utf-8"', f'encoding="{encoding}"').encode(encoding)
    return ways
