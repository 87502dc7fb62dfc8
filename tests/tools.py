"""Programs that some tests need and `make test` does not install."""

import os

import pytest


def require(found, remedy):
    """CI sets TEST_REQUIRE_ALL, so that nothing is skipped there."""
    if not found:
        (pytest.fail if os.environ.get("TEST_REQUIRE_ALL") else pytest.skip)(remedy)
    return found
