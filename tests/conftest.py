"""The fixtures that all Python tests share, and the rule on skips."""

import os
import pathlib
import tempfile

import pytest

from gateways import EVERYTHING, Gateway
from harness import EXAMPLE, ROOT, Site
from two_users import SharedSite

# These tests spend most of their time waiting for devices, gateways and disks.
SLOW_FOLDERS = {"buses", "gateway", "history", "remote", "savesets", "tango"}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if ROOT / "tests/vm" in item.path.parents:
            item.add_marker(pytest.mark.vm)
        if item.path.parent.name in SLOW_FOLDERS and not any(
                map(item.get_closest_marker, ["alone", "hosts", "vm"])):
            item.add_marker(pytest.mark.slow)
        # Two runs of ./dev at once would both write to build/release.
        if item.get_closest_marker("runs_dev"):
            item.add_marker(pytest.mark.xdist_group("dev"))


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport():
    report = (yield).get_result()
    if report.skipped and os.environ.get("CI") == "true":
        report.outcome = "failed"
        report.longrepr = f"a skip is a failure in CI: {report.longrepr}"


@pytest.fixture
def site(tmp_path):
    with Site(tmp_path) as made:
        yield made


@pytest.fixture
def shared():
    if os.geteuid() != 0:
        pytest.skip("only root can act as two other users")
    # Only its owner can enter pytest's own folder, and perhaps $TMPDIR.
    with tempfile.TemporaryDirectory(dir="/tmp") as folder, \
            SharedSite(pathlib.Path(folder)) as site:
        yield site


@pytest.fixture
def ring(site):
    site.run("mpmctl", "up", "--strict", EXAMPLE)
    return site


@pytest.fixture
def unsupervised(site):
    site.run("mpmctl", "up", "--unsupervised", EXAMPLE)
    return site


@pytest.fixture(params=["direct", "gateway"])
def way_to(request):
    """Gives a site itself or a gateway to it: each has `address` and run()."""
    return lambda site: \
        site if request.param == "direct" else Gateway(site, *EVERYTHING)
