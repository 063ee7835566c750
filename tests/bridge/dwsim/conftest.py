import pytest

from bridge.dwsim.installation import SetupError, find_dwsim


def pytest_runtest_setup(item):
    if item.get_closest_marker("dwsim"):
        try:
            find_dwsim()
        except SetupError as error:
            pytest.skip(f"needs DWSIM: {error.problem}")
