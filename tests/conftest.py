import gc
import json
import os
from pathlib import Path

import fastjsonschema
import numpy as np
import pytest
from hypothesis import HealthCheck, settings

ROOT = Path(__file__).parents[1]

# The libraries' million objects would be walked again and again.
gc.set_threshold(50_000)

settings.register_profile(
    "seeded",
    derandomize=True,
    max_examples=30,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_configure(config):
    # Subprocesses inherit the filters that turn deprecation warnings into errors.
    os.environ["PYTHONWARNINGS"] = ",".join(["ignore", *config.getini("filterwarnings")])


def pytest_collection_modifyitems(items):
    for item in items:
        if "real_data" in item.fixturenames:
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session", autouse=True)
def validate_json_output():
    """Validates every --json object of the test run against the published schema."""
    from geogrid.jobs.summary.outcome import Outcome

    schema = json.loads((ROOT / "geogrid/schemas/output.json").read_bytes())
    validate, serialize = fastjsonschema.compile(schema), Outcome.as_json
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Outcome, "as_json", lambda outcome: validate(serialize(outcome)))
        yield


@pytest.fixture(scope="session")
def real_data():
    """The folder of public field files, which is not part of the project."""
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the real field files (../shared/data) are not here")
    return folder


@pytest.fixture(scope="session")
def samples():
    return ROOT / "sample_data"


@pytest.fixture(scope="session")
def hills():
    """A smooth synthetic landscape over 0..1000 by 0..1000, some 100 high."""

    def height(x, y):
        summit = 60 * np.exp(-((x - 400) ** 2 + (y - 600) ** 2) / 200**2)
        return 500 + 0.02 * x + summit + 15 * np.sin(x / 130) * np.cos(y / 170)

    return height


@pytest.fixture(scope="session")
def survey(hills):
    """Makes random points on `hills`, or on another function, with optional noise."""
    from geogrid import Points

    def make(count, noise=0.0, seed=0, truth=hills, **extras):
        rng = np.random.default_rng(seed)
        x, y = rng.uniform(0, 1000, (2, count))
        return Points(x, y, truth(x, y) + rng.normal(0, noise, count), **extras)

    return make
