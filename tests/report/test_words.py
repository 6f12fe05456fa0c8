import pytest

from metroplan.report import words


@pytest.mark.parametrize(
    ("number", "text"),
    [(1234567.8, "1,234,568"), (0.32, "0.32"), (-2.5, "−2.5"), (-0.0, "0"), (4.7e12, "4.7e+12"), (None, "–")],
)
def test_amounts_read_well_at_any_scale(number, text):
    assert words.amount(number) == text


@pytest.mark.parametrize(
    ("value", "before", "text"),
    [(75, 100, "−25 %"), (1002, 1000, "+0.20 %"), (3, 10_000, "−99.97 %"), (5, 5, "same"), (5, 0, "")],
)
def test_a_change_is_never_rounded_to_all_or_nothing(value, before, text):
    assert words.change(value, before).replace("\xa0", " ") == text


def test_wrapping_never_splits_an_escape_or_lets_markup_through():
    assert words.wrapped("<i>& $1\x07", 4) == "&#60;i&#62;&#38;<br>&#36;1\ufffd"


def test_a_solvers_label_wraps_between_its_settings():
    assert words.wrapped("sa:cooling=0.9:epsilon=0.3", 18) == "sa:cooling=0.9:<br>epsilon=0.3"


def test_broad_letters_wrap_sooner():
    lines = [words.wrapped(letter * 24, 24).count("<br>") + 1 for letter in ("n", "N", "站")]
    assert lines == [1, 2, 2]
