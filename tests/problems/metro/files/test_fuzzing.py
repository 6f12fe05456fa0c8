import pytest

from tests.problems.metro.files.fuzzing import READERS, outcome


@pytest.mark.slow
@pytest.mark.parametrize("reader", READERS)
def test_a_damaged_file_is_read_or_refused_in_words(reader, tmp_path):
    assert {outcome(reader, tmp_path, seed) for seed in range(120)} == {"read", "refused"}
