import pytest

from metroplan import InputError


def test_a_changed_line_keeps_all_else(harbour):
    changed = harbour.with_changes(capacity=600, start="05:30", train_per_day=10)
    assert (changed.trains.capacity, changed.service.start, changed.costs.train_per_day) == (600, 19_800, 10)
    assert changed.service.peaks == harbour.service.peaks
    assert changed.demand is harbour.demand


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"capacity": -5}, "capacity is -5"),
        ({"capcity": 600}, "'capcity'.*'capacity'"),
        ({"depots": ["Nowhere"]}, "trains.depots"),
        ({"start": "23:00", "end": "22:00"}, "end after it starts"),
    ],
)
def test_a_wrong_change_is_refused_by_key(harbour, changes, message):
    with pytest.raises(InputError, match=message):
        harbour.with_changes(**changes)
