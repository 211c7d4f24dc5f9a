import pytest

from harness import EXAMPLE, QUADS

TEXT = "n 'A' 1 2\np label old\ne '\u00b5s' 1\ne 'x' 2\n"


def test_check_needs_no_memory_and_a_load_makes_none(site):
    assert site.run("mpmload", "--check", "--strict", EXAMPLE).stdout == \
        "19 nodes, 649 elements; no errors\n"
    assert "there is no memory" in site.complaint("mpmload", EXAMPLE)
    assert not site.file.exists()


def test_a_source_with_an_error_changes_nothing(ring):
    ring.run("quads")
    before = ring.file.read_bytes()[0x10000:0x1010000]
    bad = ring.source("n 'B' 1 1\np old\ne x", "bad.db")
    errors = ring.complaint("mpmload", ring.source(TEXT), bad, "absent.db")
    assert "bad.db:3:3: error: old 'x'" in errors
    assert "absent.db: error: cannot open the file: No such file" in errors
    assert "2 errors; nothing was loaded" in errors
    assert "no node" in ring.complaint("mpmload", ring.source(""))
    assert ring.file.read_bytes()[0x10000:0x1010000] == before


def test_strict_makes_warnings_errors(ring):
    holes = ring.source("n 'A' 1 2\np old\ne 1")
    assert "error" in ring.complaint("mpmload", "--strict", holes)
    assert len(ring.values(QUADS)) == 98
    assert "warning" in ring.run("mpmload", holes).stderr
    assert ring.values() == ["A"]


def test_the_form_of_the_paper_from_load_to_hardware(site):
    source = site.source(
        "n 'GUN GRID VLT' 1 3 20000000 93C7F9CF 8 0 0 5 6 11 16 0 22 !\n"
        "f 5i f 2i f 6i 2h a16 3h\n"
        "e 5(0) .25 0 0 4. -20 500 0 1 0 30 0 0 1 ' GRID ' 0 D1AB0C\n0 !\n")
    assert site.run("mpmctl", "up", source).stderr.count("warning") == 2
    assert list(site.processors()) == [13]
    site.run("mpmpoke", "GUN GRID VLT", 1, 100, 9999)
    assert site.values("--property", "write_raw", "GUN GRID VLT", 1) == ["400"]
    assert site.values("--read", "GUN GRID VLT") == ["100", "9999", "0"]


@pytest.mark.parametrize("saved", [
    TEXT.encode("utf-8-sig"), TEXT.encode("utf-16"),
    ("\ufeff" + TEXT).encode("utf-16-be"), TEXT.replace("\n", "\r\n").encode(),
    TEXT.replace("\n", "\r").encode(), TEXT.replace(" ", "\t").encode(),
    TEXT.rstrip().encode()])
def test_files_as_editors_save_them(ring, saved):
    ring.run("mpmload", "--strict", ring.source(saved))
    assert ring.values("--property", "label", "A") == ["\u00b5s", "x"]
    assert ring.values("--property", "old", "A") == ["1", "2"]


@pytest.mark.parametrize("saved, cause", [
    (TEXT.encode("latin-1"), "UTF-8"), (TEXT.encode("utf-16-le"), "NUL bytes"),
    (TEXT.encode("utf-16")[:-1], "broken UTF-16")])
def test_files_that_cannot_be_read_say_why(site, saved, cause):
    assert cause in site.complaint("mpmload", "--check", site.source(saved))


def test_a_folder_and_a_huge_file_are_refused(site):
    assert "Is a directory" in site.complaint("mpmload", "--check", ".")
    with open(site.folder / "huge.db", "wb") as huge:
        huge.truncate(1 << 40)
    assert "256 MiB" in site.complaint("mpmload", "--check", "huge.db")


def test_a_load_names_the_processors_it_lacks(ring):
    source = ring.source("n 'A' 1 2\np in_address\ne 110100\ne 910100")
    assert "not running: 9\n" in ring.run("mpmload", source).stdout
