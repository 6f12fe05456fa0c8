import csv
import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from metroplan import InputError
from metroplan.storage.toml import parse_toml, read_toml, toml_text
from metroplan.tables.writing import escaped, unescaped, write_table


@given(st.text("'=+-@\t a"))
def test_no_text_starts_a_formula_and_each_comes_back(text):
    assert not escaped(text).startswith(tuple("=+-@\t"))
    assert unescaped(escaped(text)) == text


def test_a_table_keeps_text_as_text_and_numbers_as_numbers(tmp_path):
    write_table(tmp_path / "t.csv", ["a", "b"], [["=1+1", -1.5], ['x,"y"\r', None], ["x;=1", 2]])
    with (tmp_path / "t.csv").open(newline="") as file:
        assert list(csv.reader(file))[1:] == [["'=1+1", "-1.5"], ['x,"y"\r', ""], ["x;=1", "2"]]
    assert '"x;=1"' in (tmp_path / "t.csv").read_text()


@given(st.text())
def test_toml_keeps_any_text(text):
    document = {"name": text, "table": {"list": [text, 1.5]}}
    assert tomllib.loads(toml_text(document)) == parse_toml(toml_text(document), "here") == document


@pytest.mark.parametrize("page", ["utf-8", "utf-8-sig", "utf-16"])
def test_toml_as_editors_save_it(tmp_path, page):
    (tmp_path / "a.toml").write_bytes('a\u00a0= "x\u00a0y"\r\nb = 2\r'.encode(page))
    assert read_toml(tmp_path / "a.toml") == {"a": "x\u00a0y", "b": 2}


@pytest.mark.parametrize(
    ("line", "mend"),
    [
        ("name = “A”", "straight"),
        ('demand = "data\\demand.csv"', "with / between"),
        ("dwell = 0,06", "decimal point"),
        ("start = 5:00", 'times in "quotes"'),
    ],
)
def test_bad_toml_shows_its_line_and_the_mend(line, mend):
    with pytest.raises(InputError, match=f"here: .*line 2.*It reads .*{mend}"):
        parse_toml(f"a = 1\n{line}\n", "here")
