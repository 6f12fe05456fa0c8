from hypothesis import given
from hypothesis import strategies as st

from metroplan.core import Scored
from metroplan.core.fronts.archive import archive_for


@given(st.integers(2, 3).flatmap(lambda n: st.lists(st.tuples(*[st.integers(0, 6)] * n), min_size=1)))
def test_it_holds_each_non_dominated_point_once(offered):
    archive = archive_for(len(offered[0]))
    for costs in offered:
        if archive.admits(costs):
            archive.add(Scored(None, costs, 0, 0))
    beaten = {
        a for a in offered for b in offered if a != b and all(x >= y for x, y in zip(a, b, strict=True))
    }
    assert sorted(point.costs for point in archive.points) == sorted(set(offered) - beaten)
