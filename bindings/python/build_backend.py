"""What pip calls to build blimp (PEP 517). The Makefile does the work, and nothing is fetched."""
from __future__ import annotations

import base64
import hashlib
import io
import os
import re
import subprocess
import sys
import sysconfig
import tarfile
import tempfile
import zipfile
from pathlib import Path


def _version() -> str:
    found = re.search(r'BLIMP_VERSION "(.*)"', Path("engine/core/version.h").read_text())
    assert found
    return found[1]


def _metadata() -> bytes:
    return (
        f"Metadata-Version: 2.1\nName: blimp\nVersion: {_version()}\n"
        "Summary: Band-limited filters, convolvers, spheres and rooms\n"
        "Requires-Python: >=3.10\nRequires-Dist: numpy>=1.22\n"
    ).encode()


def _make(*words: str) -> None:
    """pip hides what is printed, so a missing Debian package is named and not installed."""
    environment = {"BLIMP_PACKAGES": "name", **os.environ}
    if subprocess.run(["make", *words], env=environment).returncode != 0:
        sys.exit("blimp could not be built: see above")


def _record(name: str, content: bytes) -> str:
    digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=")
    return f"{name},sha256={digest.decode()},{len(content)}\n"


def build_wheel(
    wheel_directory: str, config_settings: object = None, metadata_directory: object = None
) -> str:
    python = "cp{}{}".format(*sys.version_info[:2])
    tag = f"{python}-{python}{sys.abiflags}-{re.sub('[-.]', '_', sysconfig.get_platform())}"
    name, info = f"blimp-{_version()}-{tag}.whl", f"blimp-{_version()}.dist-info"
    with tempfile.TemporaryDirectory() as folder:
        os.environ["BLIMP_PYTHON"] = sys.executable  # a name that no shell will read
        _make("python", f"PACKAGE={folder}/blimp")
        files = {f"blimp/{path.name}": path.read_bytes() for path in Path(folder).glob("blimp/*")}
    files[f"{info}/METADATA"] = _metadata()
    files[f"{info}/WHEEL"] = (
        f"Wheel-Version: 1.0\nGenerator: blimp\nRoot-Is-Purelib: false\nTag: {tag}\n".encode()
    )
    records = "".join(_record(*entry) for entry in files.items()) + f"{info}/RECORD,,\n"
    files[f"{info}/RECORD"] = records.encode()
    with zipfile.ZipFile(Path(wheel_directory, name), "w", zipfile.ZIP_DEFLATED) as wheel:
        for path, content in files.items():
            wheel.writestr(path, content)
    return name


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    name = f"blimp-{_version()}.tar.gz"
    with tempfile.TemporaryDirectory() as folder:
        _make("dist", f"BUILD={folder}")
        with tarfile.open(Path(folder, name)) as plain:
            with tarfile.open(Path(sdist_directory, name), "w:gz") as archive:
                for member in plain:
                    archive.addfile(member, plain.extractfile(member) if member.isfile() else None)
                member = tarfile.TarInfo(f"blimp-{_version()}/PKG-INFO")
                member.size = len(_metadata())
                archive.addfile(member, io.BytesIO(_metadata()))
    return name
