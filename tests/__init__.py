"""The tests, in folders named after those of the source."""

import pytest

pytest.register_assert_rewrite("tests.support")
