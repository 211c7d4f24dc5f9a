"""Runs a C program that is written for Cornell's header Mnet_client_c.h."""

from harness import ROOT

SIZES = {2: (1, 1), 3: (256, 1), 4: (257, 257), 5: (1322, 661),
         6: (327680, 1280)}


def booted_words(tag, size):
    return [((tag * 1000000 + index) * 2654435761 + 0x110100) % 2**32
            for index in range(size)]


def hash_of(words):
    result = 0
    for word in words:
        result = (result * 31 + word) % 2**32
    return result


def test_packets_of_every_size_and_the_mailbox(site, way_to):
    site.run("mpmctl", "up", "--unsupervised",
             ROOT / "examples/instruments.db")
    result = way_to(site).run("mpmnet_calls")
    assert result.stderr == ""
    shared = booted_words(5, 1322)
    assert result.stdout.splitlines() == [
        f"beside {shared[600]} {hash_of(shared)}",
        *(f"{packets} packets {hash_of(booted_words(tag, size))} "
          f"{hash_of(range(tag, tag - size, -1))}"
          for tag, (size, packets) in SIZES.items()),
        "refused -4 -1", "refused -1 -1", "refused -4 -1", "refused -4 -1",
        "too long -4 2 2", "mailbox 4321 3", "size 1322"]


def test_a_failed_connection_has_the_code_of_mpmnet(site):
    assert site.complaint("mpmnet_calls") == \
        "MPMnet error code is -3 (no connection)\n"
