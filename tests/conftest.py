import os

import pytest
from hypothesis import HealthCheck, settings

os.environ["COLUMNS"] = "2000"  # so that a sentence stays on one line; tests/core/test_terminal.py takes it away
pytest.register_assert_rewrite("support")
settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
