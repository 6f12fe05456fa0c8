"""Programs written for a release keep working: no name, argument or option of it may go."""

import pytest

from tests.released_api import LISTS, _signature, broken, promises


def test_every_release_is_still_supported():
    lists, current = sorted(LISTS.glob("*.txt")), promises()
    assert lists
    faults = [
        f"{path.stem} {fault}"
        for path in lists
        for fault in broken(path.read_text("utf-8").splitlines(), current)
    ]
    assert not faults, "\n".join(faults)


@pytest.mark.parametrize(
    ("changed", "compatible"),
    [
        pytest.param(lambda a, b=1, d=2, *, c=1: 0, True, id="optional added"),
        pytest.param(lambda a=0, b=1, c=1: 0, True, id="loosened"),
        pytest.param(lambda a, b=1: 0, False, id="removed"),
        pytest.param(lambda x, b=1, *, c=1: 0, False, id="renamed"),
        pytest.param(lambda b=1, a=0, *, c=1: 0, False, id="reordered"),
        pytest.param(lambda a, *, b=1, c=1: 0, False, id="made keyword-only"),
        pytest.param(lambda a, b, *, c=1: 0, False, id="default removed"),
        pytest.param(lambda a, b=1, *, c=1, d: 0, False, id="required added"),
    ],
)
def test_only_compatible_changes_pass(changed, compatible):
    released = _signature("f", lambda a, b=1, *, c=1: 0)
    assert (not broken(released, _signature("f", changed))) == compatible
