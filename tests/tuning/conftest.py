import pytest

from tests.tuning.support import InlineExecutor


@pytest.fixture
def inline(monkeypatch):
    return InlineExecutor(monkeypatch)
