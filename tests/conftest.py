import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of third-party fingerprints, records and dumps."""
    if not os.environ.get("CARDSIM_DATA"):
        pytest.skip("CARDSIM_DATA does not name the folder of third-party test data")
    return Path(os.environ["CARDSIM_DATA"])
