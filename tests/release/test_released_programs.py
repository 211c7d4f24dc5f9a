"""Runs programs that were built for each release on today's library."""

import re
import shutil
import signal

import pytest

import conversation
from baselines import replace_once, run
from exported_symbols import link_imitation, symbols_in
from harness import BUILD, ROOT, send
from released_programs import compile_source, with_library
from type_probes import copy_headers

pytestmark = pytest.mark.unsanitized

TODAY = with_library(BUILD / "lib")
ALL_HOLD = r"([1-9]\d*) of \1 checks hold\n"
SUBROUTINE_OUTPUT = """\
vnumbr 4
vxgetn vmgrawn 10 -19 32 20 -38 64
vxgetcn -19 32 0 -19 32 0 4
vmgetn vmgcmd 4 2 3 1 2 3
vmgoldn 0 5 0
vmgprpn 100 250 300
vmglim -100 -200 -300 100 250 300
vstget |FIRST     | Q02 WEST | 5 9
'MAILBOX' has elements 1 to 20, so 1 to 21 is a bad range
"""


@pytest.fixture
def calls(baseline, site):
    """The memory of calls.db, with a failing register and no processor 3."""
    source = baseline / "programs/calls.db"
    site.run("mpmctl", "up", "--unsupervised", "--fault", "210101",
             site.source(source.read_text().replace("310100", "110100")))
    site.run("mpmload", source)
    return site


def test_c(calls, programs):
    assert re.fullmatch(ALL_HOLD,
                        calls.run(*TODAY, programs["c_calls"]).stdout)


def test_c_on_a_memory_with_a_channel(baseline, calls, programs):
    calls.run("mpmload", baseline / "programs/calls.db",
              calls.source("q 'PIPE' 2 8\n", "channel.db"))
    calls.run("mpmchan", "send", "PIPE", input="kept")
    test_c(calls, programs)
    assert calls.run("mpmchan", "receive", "--count", 1,
                     "PIPE").stdout == "kept"


def test_the_calls_of_the_esrf(calls, programs):
    program = programs["esrf_calls"]
    processor = calls.processors(code=1)[1]
    send(processor, signal.SIGSTOP)
    assert re.fullmatch(ALL_HOLD, calls.run(*TODAY, program, processor).stdout)


def test_fortran_functions(calls, programs):
    assert re.fullmatch(r"\d\d+ checks hold\n", calls.run(
        *TODAY, programs["fortran_functions"]).stdout)


def test_fortran_subroutines(calls, programs):
    assert calls.run(*TODAY, programs["fortran_subroutines"]).stdout == \
        SUBROUTINE_OUTPUT


def test_a_cpp_client(stored, programs):
    conversation.start_processors(stored, "short.db")
    output = stored.run(*TODAY, programs["cpp_calls"], "client", input="\n")
    assert re.fullmatch("holding\n" + ALL_HOLD, output.stdout)


def test_a_cpp_field_bus(stored, programs):
    stored.run("mpmctl", "up", "--unsupervised", stored.source("n 'NONE' 1 1"))
    stored.run("mpmload", "short.db")
    assert re.fullmatch(
        ALL_HOLD, stored.run(*TODAY, programs["cpp_calls"], "bus").stdout)


def test_the_cpp_program_binds_each_cpp_function_of_the_first_release(
        baseline, programs):
    def functions(names):
        return set(run("c++filt", *names).stdout.splitlines())

    bound = re.findall(r" U (\w+)@CESR_0\n",
                       run("nm", "-D", programs["cpp_calls"]).stdout)
    released = [symbol.name for symbol in symbols_in(
        (baseline / "libcesr.abi").read_text())
        if symbol.name.startswith("_ZN") and symbol.version == "CESR_0"]
    assert len(released) > 40
    assert functions(bound) == functions(released)


def test_a_client_still_sends_and_reads_the_recorded_messages(
        stored, programs):
    conversation.replay_to_clients(
        conversation.read(stored.folder / "messages.jsonl"), stored,
        [*TODAY, programs["cpp_calls"]])


def source_errors(sources, include, folder):
    return "".join(
        result.stderr for source in sources if (result := compile_source(
            source, include, folder, "-fsyntax-only")).returncode)


@pytest.mark.parametrize("suffix", ["c", "cpp", "f90"])
def test_released_sources_compile_on_todays_headers(baseline, tmp_path,
                                                    suffix):
    include = copy_headers(ROOT / "include", ROOT / "driver/uapi/cesr_mpm.h",
                           tmp_path / "include")
    sources = list(baseline.glob(f"programs/*.{suffix}"))
    errors = source_errors(sources, include, tmp_path)
    assert sources and not errors, errors


# The tests below show that each check can fail.

@pytest.mark.parametrize("source, header, name", [
    ("c_calls.c", "cesr.h", "CESR_BAD_RANGE"),
    ("fortran_functions.f90", "cesr.f90", "cesr_bad_range")])
def test_a_lost_name_is_noticed(baseline, tmp_path, source, header, name):
    include = shutil.copytree(baseline / "include", tmp_path / "include")
    replace_once(include / "cesr" / header, name, "renamed")
    assert name in source_errors([baseline / "programs" / source], include,
                                 tmp_path)


@pytest.mark.parametrize("fields, complaint", [
    ({"name": "renamed"}, "undefined symbol: vxputn_c, version CESR_0"),
    ({"version": "CESR_99"}, "undefined symbol: vxputn_c, version CESR_0")])
def test_a_program_does_not_start_without_its_symbol(
        baseline, programs, tmp_path, fields, complaint):
    symbols = symbols_in((baseline / "libcesr.abi").read_text())
    link_imitation([symbol._replace(**fields) if symbol.name == "vxputn_c"
                    else symbol for symbol in symbols],
                   tmp_path).rename(tmp_path / "libcesr.so.0")
    assert complaint in run(*with_library(tmp_path), programs["c_calls"],
                            codes=[127]).stderr


def test_a_program_notices_a_status_with_another_number(baseline, calls,
                                                        programs, tmp_path):
    include = shutil.copytree(baseline / "include", tmp_path / "include")
    replace_once(include / "cesr/cesr.h", "BUS_ERROR = -7", "BUS_ERROR = -77")
    compile_source(baseline / "programs/c_calls.c", include, tmp_path,
                   programs.library, "-o", "c_calls")
    assert "== CESR_BUS_ERROR" in calls.run(*TODAY, "./c_calls", code=1).stdout


@pytest.mark.parametrize("command, part, place, complaint", [
    ("Definitions", "request", 0, "did not send Definitions"),
    ("Lock", "request", conversation.LAST, "did not send Lock"),
    ("Get", "answer", -1, r"failed: values == Two\{11, -18\}")])
def test_a_client_that_differs_from_the_recording_is_noticed(
        stored, programs, command, part, place, complaint):
    exchanges = conversation.read(stored.folder / "messages.jsonl")
    conversation.change_word(exchanges, command, part, place)
    with pytest.raises(AssertionError, match=complaint):
        conversation.replay_to_clients(exchanges, stored,
                                       [*TODAY, programs["cpp_calls"]])
