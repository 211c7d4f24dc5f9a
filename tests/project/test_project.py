"""Tests the rules that the source tree and the built library keep."""

import re
import subprocess

import pytest

from harness import BIN, ROOT

# The layers of lib/ from the bottom up. Two in one entry stand side by side.
LAYERS = ["base", "memory", "database", "formats", "protocol channels",
          "client processor", "buses", "remote", "api",
          "savesets history diagnosis", "gateway", "tango"]
LEVELS = {name: level for level, names in enumerate(LAYERS)
          for name in names.split()}
ORDINARY_TOOLS = ["mpmlog", "mpmpoke", "mpmwatch"]


def files(*patterns):
    """Returns the project's files that match, less a release's frozen ones."""
    names = subprocess.run(
        ["git", "ls-files", "--cached", "--others", "--exclude-standard", "--",
         *patterns, ":(exclude,glob)tests/release/*[0-9]*/**"],
        cwd=ROOT, capture_output=True, text=True, check=True).stdout.split()
    paths = [ROOT / name for name in names if (ROOT / name).exists()]
    assert paths
    return paths


def folders_included(path):
    return set(re.findall(r'#include "(\w+)/', path.read_text()))


def test_the_top_level_has_only_what_belongs_there():
    names = {path.relative_to(ROOT).parts[0] for path in files("*")}
    assert {name for name in names if name[0] != "."} == set("""
        CMakeLists.txt CONTRIBUTING.md Kbuild LICENSE README.md bench debian
        dev docs driver examples include lib pyproject.toml python tests tools
        udev""".split())


def test_a_layer_includes_only_those_below_it():
    includes = {(path.relative_to(ROOT).parts[1], used)
                for path in files("lib/*pp")
                for used in folders_included(path)}
    assert ("client", "protocol") in includes
    assert [(user, used) for user, used in includes
            if user != used and LEVELS[used] >= LEVELS[user]] == []


def test_a_tool_includes_no_other_tool():
    for path in files("tools/*pp"):
        own = path.relative_to(ROOT).parts[1]
        assert folders_included(path) <= {own, "cli", *LEVELS}, path


@pytest.mark.unsanitized
@pytest.mark.parametrize("tool", ORDINARY_TOOLS)
def test_an_ordinary_tool_calls_the_shared_library(site, tool):
    for path in files(f"tools/{tool}/*pp", "lib/history/*pp"):
        assert not folders_included(path) & {"client", "protocol", "remote"}
    symbols = site.run("nm", "-C", BIN / tool).stdout
    assert re.search(r" U cesr::Mpm::open\(", symbols)
    assert "LocalBackend" not in symbols
    assert "LocalBackend" in site.run("nm", "-C", BIN / "mpmdump").stdout


def test_each_file_starts_by_stating_its_job():
    preamble = r"(?:#!.*\n|.*SPDX.*\n|# shellcheck.*\n|#\n|.*\\file\n)*"
    comment = r'(?:/[/*][/*]?|\*|#|!|""")[ *\n]*(?:\\file )?[A-Za-z]'
    assert [str(path.relative_to(ROOT)) for path in files(
        "*.[ch]", "*.[ch]pp", "*.f90", "*.py", "*.pyi", "*.sh", "*.bash",
        "*.cmake", "*CMakeLists.txt")
        if not re.match(preamble + " ?" + comment, path.read_text())] == []


def test_no_header_opens_a_namespace():
    assert [path for path in files("*.h", "*.hpp")
            if "using namespace" in path.read_text()] == []


@pytest.mark.unsanitized
def test_the_library_exports_and_needs_only_what_it_should(site):
    library = BIN / "../lib/libcesr.so"
    symbols = site.run("nm", "-DC", "--defined-only", library).stdout
    assert " vxgetn_c@@CESR_0\n" in symbols
    declared = {name for header in ROOT.glob("include/**/*.h") for name in
                re.findall(r"CESR_API [\w *]+?(\w+)\(", header.read_text())
                if name != "__attribute__"}
    declared |= {name + "_" for name in re.findall(
        r"(?:integer function|procedure\(\w+\) ::) ([\w, ]+)",
        (ROOT / "include/cesr/cesr.f90").read_text())
        for name in name.split(", ")}
    exported = set(re.findall(r"(?m) T (\w+)@@", symbols))
    assert "vxgetn_" in exported and exported <= declared
    assert {name for name in declared if name[-1] != "_"} <= exported
    assert re.findall(r"(?m)(?:cesr::detail| (?:std|fmt)::[\w:]+\().*$",
                      symbols) == []
    needed = re.findall(r"NEEDED.*\[lib([\w+]+)",
                        site.run("readelf", "-d", library).stdout)
    assert set(needed) <= {"fmt", "stdc++", "gcc_s", "m", "c"}
