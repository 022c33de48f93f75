"""Repairs a Linux wheel with auditwheel, and adds the licence notices of all the code of others that it then holds.

The notices come from the packages of the machine that built the wheel, by dpkg or rpm, and from the nanobind that is
installed beside this script. They go to `licenses/bundled` in the wheel's metadata. A missing one is an error.
"""

import argparse
import base64
import hashlib
import importlib.metadata
import re
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

# One header of each library that is compiled into the modules.
HEADERS = ["eigen3/Eigen/Core", "boost/version.hpp", "Spectra/SymEigsSolver.h", "CLI/CLI.hpp", "nlohmann/json.hpp"]

# The text of each notice, by its path in the wheel's folder of them.
Notices = dict[str, bytes]


def ask(*command: str) -> list[str]:
    answer = subprocess.run(command, capture_output=True, text=True)
    if answer.returncode != 0:
        sys.exit(f"repair: {' '.join(command)} fails: {answer.stderr or answer.stdout}")
    return answer.stdout.splitlines()


def debian_notices(package: str) -> list[Path]:
    """Debian's own file refers to the usual licences by their paths."""
    own = Path("/usr/share/doc", package, "copyright")
    if not own.is_file():
        return []
    usual = re.findall(r"/usr/share/common-licenses/[\w.+-]*\w", own.read_text(errors="replace"))
    return [own, *map(Path, usual)]


def rpm_notices(package: str) -> list[Path]:
    """Of the packages that are built from one source, often only one has the licence."""
    sources = dict(line.split() for line in ask("rpm", "--query", "--all", "--queryformat", "%{NAME} %{SOURCERPM}\n"))
    relatives = [name for name, source in sources.items() if source == sources[package]]
    files = map(Path, ask("rpm", "--query", "--list", *relatives))
    return [path for path in files if re.search("/licenses/|/(COPYING|LICEN[CS]E)[^/]*$", str(path))]


def collected(name: str, paths: list[Path]) -> Notices:
    notices = {f"{name}/{path.name}": path.read_bytes() for path in paths if path.is_file()}
    if not notices:
        sys.exit(f"repair: no licence of {name} was found on this machine")
    return notices


def file_notices(path: str) -> Notices:
    """Those of the package that installed the file."""
    if shutil.which("dpkg"):
        package = ask("dpkg", "--search", path)[0].split(":")[0]
        return collected(package, debian_notices(package))
    package = ask("rpm", "--query", "--queryformat", "%{NAME}\n", "--file", path)[0]
    return collected(package, rpm_notices(package))


def header_notices(header: str) -> Notices:
    """A library that was installed by hand has its licence in /usr/local/share/licenses, under its headers' folder."""
    if Path("/usr/local/include", header).exists():
        folder = Path(header).parts[0]
        return collected(folder, list(Path("/usr/local/share/licenses", folder).glob("*")))
    return file_notices(f"/usr/include/{header}")


def nanobind_notices() -> Notices:
    """It brings robin-map, whose licence is the comment that opens its headers."""
    files = [Path(file.locate()) for file in importlib.metadata.files("nanobind") or []]
    notices = collected("nanobind", [file for file in files if file.name == "LICENSE"])
    for header in (file for file in files if file.name == "robin_map.h"):
        notices["robin-map/LICENSE"] = header.read_bytes().partition(b"*/")[0]
    return notices


def bundled_libraries(wheel: zipfile.ZipFile) -> list[str]:
    """Where they came from. auditwheel puts a hash into each name, and its own list of their packages has gaps."""
    folder = "*/lib/*" if shutil.which("dpkg") else "/usr/lib64"
    names = [Path(name).name for name in wheel.namelist() if re.search(r"\.libs/.", name)]
    return [f"{folder}/{re.sub('-[0-9a-f]{8}(?=[.])', '', name)}" for name in names]


def write_with_notices(wheel: zipfile.ZipFile, notices: Notices, path: Path) -> None:
    record = next(name for name in wheel.namelist() if name.endswith(".dist-info/RECORD"))
    rows = wheel.read(record).decode().splitlines()
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as out:
        for entry in wheel.infolist():
            if entry.filename != record:
                out.writestr(entry, wheel.read(entry))
        for name, text in sorted(notices.items()):
            place = f"{Path(record).parent}/licenses/bundled/{name}"
            digest = base64.urlsafe_b64encode(hashlib.sha256(text).digest()).rstrip(b"=").decode()
            rows.append(f"{place},sha256={digest},{len(text)}")
            out.writestr(place, text)
        out.writestr(record, "\n".join(rows) + "\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("wheel")
    parser.add_argument("folder", type=Path, help="where the repaired wheel goes")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        subprocess.run(["auditwheel", "repair", "--wheel-dir", scratch, options.wheel], check=True)
        (repaired,) = Path(scratch).glob("*.whl")
        with zipfile.ZipFile(repaired) as wheel:
            notices = nanobind_notices()
            for found in (*map(header_notices, HEADERS), *map(file_notices, bundled_libraries(wheel))):
                notices.update(found)
            options.folder.mkdir(parents=True, exist_ok=True)
            write_with_notices(wheel, notices, options.folder / repaired.name)
    print(f"repair: wrote {options.folder / repaired.name}, with {len(notices)} licence files")


if __name__ == "__main__":
    main()
