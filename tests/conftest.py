import os

import pytest

from harness import EXAMPLE, Site


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport():
    report = (yield).get_result()
    if report.skipped and os.environ.get("CI") == "true":
        report.outcome = "failed"
        report.longrepr = f"a skip is a failure in CI: {report.longrepr}"


@pytest.fixture
def site(tmp_path):
    made = Site(tmp_path)
    yield made
    made.run("mpmctl", "down")
    for process in made.started:
        process.kill()
        process.wait()


@pytest.fixture
def ring(site):
    site.run("mpmctl", "up", "--strict", EXAMPLE)
    return site


@pytest.fixture
def unsupervised(site):
    site.run("mpmctl", "up", "--unsupervised", EXAMPLE)
    return site
