"""Archives and wheels. The same files give the same bytes."""

import base64
import gzip
import hashlib
import io
import stat
import tarfile
import time
import zipfile
from dataclasses import dataclass
from pathlib import Path

# 1 January 2020.
TIMESTAMP = 1577836800


@dataclass(frozen=True)
class File:
    data: bytes
    mode: int = 0o644


def write_zip(path: Path, files: dict[str, File]) -> None:
    with zipfile.ZipFile(path, "w") as archive:
        for name, file in files.items():
            entry = zipfile.ZipInfo(name, time.gmtime(TIMESTAMP)[:6])
            # Unix, so that the mode counts.
            entry.create_system = 3
            entry.external_attr = (stat.S_IFREG | file.mode) << 16
            archive.writestr(entry, file.data, zipfile.ZIP_DEFLATED)


def write_tar(path: Path, files: dict[str, File]) -> None:
    with (
        gzip.GzipFile(path, "wb", compresslevel=6, mtime=TIMESTAMP) as packed,
        tarfile.open(fileobj=packed, mode="w") as archive,
    ):
        for name, file in files.items():
            entry = tarfile.TarInfo(name)
            entry.size, entry.mode, entry.mtime = len(file.data), file.mode, TIMESTAMP
            archive.addfile(entry, io.BytesIO(file.data))


def write_wheel(
    folder: Path,
    package: dict[str, str],
    tag: str,
    programs: dict[str, File],
    licences: dict[str, File],
) -> None:
    """`package` is Cargo's. The wheel has no Python in it: pip puts the programs on the PATH."""
    stem = f"{package['name'].replace('-', '_')}-{package['version']}"
    info = f"{stem}.dist-info"
    metadata = [
        "Metadata-Version: 2.4",
        f"Name: {package['name']}",
        f"Version: {package['version']}",
        f"Summary: {package['description']}",
        *(f"License-File: {name}" for name in licences),
    ]
    wheel = ["Wheel-Version: 1.0", "Generator: stepwise", "Root-Is-Purelib: false"]
    wheel += [f"Tag: py3-none-{one}" for one in tag.split(".")]
    files = {f"{stem}.data/scripts/{name}": file for name, file in programs.items()}
    files |= {f"{info}/licenses/{name}": file for name, file in licences.items()}
    files |= {f"{info}/METADATA": lines(metadata), f"{info}/WHEEL": lines(wheel)}
    record = [
        f"{name},sha256={digest(file)},{len(file.data)}" for name, file in files.items()
    ]
    files[f"{info}/RECORD"] = lines([*record, f"{info}/RECORD,,"])
    write_zip(folder / f"{stem}-py3-none-{tag}.whl", files)


def digest(file: File) -> str:
    return (
        base64.urlsafe_b64encode(hashlib.sha256(file.data).digest())
        .decode()
        .rstrip("=")
    )


def lines(texts: list[str]) -> File:
    return File("".join(text + "\n" for text in texts).encode())
