"""Checks the module's sources and objects, without loading the module."""

import re

import pytest

from harness import ROOT
from image import CACHE, KERNELS, check_with_sparse, run, series_of

SOURCES = sorted(ROOT.glob("driver/**/*.[ch]"))
# Kbuild lists the driver's files in their order, lowest first.
ORDER = re.findall(r"driver/(\w+)\.o", (ROOT / "Kbuild").read_text())
SERIES = sorted(set(map(series_of, KERNELS)))


@pytest.fixture(params=SERIES)
def series(request):
    return request.param


def test_no_warning_from_the_compiler_or_sparse(series, built_modules):
    folder = built_modules(series)
    output = (folder / "driver.log").read_text() + \
        check_with_sparse(series, folder)
    # Sparse also has things to say of the kernel's own headers.
    assert [line for line in output.splitlines()
            if "/usr/src/linux-headers" not in line
            and "note: in included file" not in line] == []


def test_checkpatch(series):
    output = run(CACHE / f"linux-{series}/scripts/checkpatch.pl", "--no-tree",
                 "--quiet", "--file", *SOURCES)
    assert output == ""


def upward_references(folder, order):
    """Lists each (file, symbol, owner) in which the owner comes later."""
    def symbols(*options):
        listing = run("nm", "--print-file-name", "--portability", *options,
                      *[f"{name}.o" for name in order], cwd=folder / "driver")
        return re.findall(r"^(\w+)\.o: (\S+)", listing, re.MULTILINE)

    owners = {symbol: name
              for name, symbol in symbols("--defined-only", "--extern-only")}
    return [(name, symbol, owners[symbol])
            for name, symbol in symbols("--undefined-only")
            if owners.get(symbol) in order[order.index(name) + 1:]]


def upward_includes(order):
    """Lists each (file, header) in which the header comes later."""
    return [(path.name, f"{name}.h")
            for path in sorted(ROOT.glob("driver/*.[ch]"))
            for name in re.findall(r'#include "(\w+)\.h"', path.read_text())
            if name in order[order.index(path.stem) + 1:]]


def test_each_file_uses_only_the_files_below_it(series, built_modules):
    assert sorted(ORDER) == sorted(path.stem for path in SOURCES
                                   if path.suffix == ".c")
    assert upward_references(built_modules(series), ORDER) == []
    assert upward_includes(ORDER) == []


def test_a_wrong_order_is_noticed(series, built_modules):
    wrong = [name for name in ORDER if name != "ledger"] + ["ledger"]
    assert ("semaphore", "mpm_ledger_settle", "ledger") in \
        upward_references(built_modules(series), wrong)
    assert ("semaphore.c", "ledger.h") in upward_includes(wrong)


def test_the_package_has_the_version_of_the_project():
    version = re.search(r"project\(cesr VERSION (\S+)",
                        (ROOT / "CMakeLists.txt").read_text())[1]
    assert f"PACKAGE_VERSION={version}\n" in \
        (ROOT / "driver/dkms.conf").read_text()
    assert (ROOT / "debian/changelog").read_text().startswith(
        f"libcesr ({version}) ")
