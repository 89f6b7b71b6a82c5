import json
import os
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _refuse_skip((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _refuse_skip((yield))


def _refuse_skip(report):
    """CI has everything installed, so a skip there would hide a test."""
    if report.skipped and os.environ.get("CARDSIM_NO_SKIPS"):
        report.outcome, report.longrepr = "failed", f"CARDSIM_NO_SKIPS is set: {report.longrepr}"
    return report


@pytest.fixture(autouse=True)
def no_secrets_from_outside(monkeypatch):
    for name in ("CARDSIM_ISSUER_KEY", "CARDSIM_PIN"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture(scope="session")
def data():
    """The folder of third-party fingerprints, records and dumps."""
    if not os.environ.get("CARDSIM_DATA"):
        pytest.skip("CARDSIM_DATA does not name the folder of third-party test data")
    return Path(os.environ["CARDSIM_DATA"]).resolve()


@dataclass
class Ran:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Runs a command line in an empty folder."""
    from cardsim.cli.main import run

    monkeypatch.chdir(tmp_path)

    def call(*words):
        capsys.readouterr()
        code = run([str(word) for word in words])
        return Ran(code, *capsys.readouterr())

    return call
