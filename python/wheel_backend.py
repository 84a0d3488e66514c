"""Builds the wheel for pip (PEP 517): the package, with an installed copy of gridbid inside it.

It uses the standard library alone, so that pip has nothing to fetch. For the same reason the
wheel does not require numpy; importing the package says so if that is missing.
"""
from __future__ import annotations

import base64
import hashlib
import re
import shutil
import subprocess
import sysconfig
import tempfile
import zipfile
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parent.parent


def install_gridbid(home: Path, scratch: Path) -> None:
    build = CHECKOUT / "build"
    cache = build / "CMakeCache.txt"
    if not (cache.exists() and f"gridbid_SOURCE_DIR:STATIC={CHECKOUT}\n" in cache.read_text()):
        build = scratch / "build"
        subprocess.run(["cmake", "-S", CHECKOUT, "-B", build, "-DGRIDBID_TESTS=OFF"], check=True)
    subprocess.run(["cmake", "--build", build, "-j", "4"], check=True)
    subprocess.run(["cmake", "--install", build, "--prefix", home], check=True)


def record_of(name: str, content: bytes) -> str:
    digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()
    return f"{name},sha256={digest},{len(content)}\n"


def build_wheel(wheel_directory: str, config_settings: object = None,
                metadata_directory: str | None = None) -> str:
    version = re.findall(r"gridbid VERSION (\S+)", (CHECKOUT / "CMakeLists.txt").read_text())[0]
    tag = "py3-none-" + re.sub(r"[-.]", "_", sysconfig.get_platform())
    name, info = f"gridbid-{version}-{tag}.whl", f"gridbid-{version}.dist-info"
    with tempfile.TemporaryDirectory() as folder:
        home, root = Path(folder, "home"), Path(folder, "wheel")
        install_gridbid(home, Path(folder))
        shutil.move(home / "lib/python3/dist-packages", root)
        shutil.move(home, root / "gridbid/home")
        files = {str(path.relative_to(root)): path.read_bytes()
                 for path in sorted(root.rglob("*")) if path.is_file()}
    files[f"{info}/METADATA"] = (
        f"Metadata-Version: 2.1\nName: gridbid\nVersion: {version}\nRequires-Python: >=3.9\n"
        "Summary: Simulates electricity auctions whose bidders learn\n").encode()
    files[f"{info}/WHEEL"] = (
        f"Wheel-Version: 1.0\nGenerator: gridbid\nRoot-Is-Purelib: false\nTag: {tag}\n").encode()
    records = "".join(record_of(path, content) for path, content in files.items())
    files[f"{info}/RECORD"] = f"{records}{info}/RECORD,,\n".encode()
    with zipfile.ZipFile(Path(wheel_directory, name), "w", zipfile.ZIP_DEFLATED) as wheel:
        for path, content in files.items():
            entry = zipfile.ZipInfo(path)
            entry.external_attr = (0o100755 if "/bin/" in path else 0o100644) << 16
            wheel.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return name
