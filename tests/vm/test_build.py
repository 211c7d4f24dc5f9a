"""The module as source: compilers and checkers. Nothing is loaded."""

import re

import pytest

from harness import ROOT
from image import CACHE, make_modules, run

SOURCES = sorted(ROOT.glob("driver/**/*.[ch]"))


@pytest.mark.parametrize("kernel", ["6.1", "6.12"])
def test_no_warning_from_the_compiler_or_sparse(kernel):
    objects = [f"driver/{path.stem}.o" for path in SOURCES
               if path.suffix == ".c"]
    folder, _ = make_modules(kernel)
    for name in objects:
        (folder / name).unlink()
    _, output = make_modules(kernel, "W=1", "C=1", *objects)
    # Sparse also has things to say of the kernel's own headers.
    assert [line for line in output.splitlines()
            if "/usr/src/linux-headers" not in line
            and "note: in included file" not in line] == []


def test_checkpatch():
    output = run(CACHE / "linux-6.12/scripts/checkpatch.pl", "--no-tree",
                 "--quiet", "--file", *SOURCES)
    assert output == ""


def test_the_package_has_the_version_of_the_project():
    version = re.search(r"project\(cesr VERSION (\S+)",
                        (ROOT / "CMakeLists.txt").read_text())[1]
    assert f"PACKAGE_VERSION={version}\n" in \
        (ROOT / "driver/dkms.conf").read_text()
    assert (ROOT / "debian/changelog").read_text().startswith(
        f"libcesr ({version}) ")
