import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from metroplan import Entrant, InputError, read_params
from metroplan.storage.params import params_text
from tests.support import ROOT

PURPOSE = {"solver": "mine", "encoding": "real", "alpha": 0.25}
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text() | st.just("none"),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(), inner, max_size=3),
    max_leaves=6,
)
NAMES = st.sampled_from(["alpha", "solver", "encoding", "format", "settings", "none_at", "t_ini", "ε", "mu"])


@given(settings=st.dictionaries(NAMES, VALUES, max_size=4))
def test_any_settings_come_back_exactly(tmp_path_factory, settings):
    path = tmp_path_factory.getbasetemp() / "any.toml"
    path.write_text(params_text(PURPOSE, settings, ["t_ini"]), encoding="utf-8")
    params = read_params(path)
    assert (params.solver, params.encoding, params.alpha) == ("mine", "real", 0.25)
    assert params.settings == settings


def test_ordinary_settings_stay_flat():
    text = params_text(PURPOSE, {"t_ini": None, "cooling": 0.9}, ["t_ini"])
    assert tomllib.loads(text) == {**PURPOSE, "cooling": 0.9}


def test_a_file_of_the_first_release_loads_as_an_entrant():
    entrant = Entrant.parse(str(ROOT / "tests/data/format-1/study/best.toml"))
    assert (entrant.solver, entrant.settings) == ("sa", {"epsilon": 0.5, "cooling": 0.935})


def test_a_value_typed_over_none_stays_and_a_deleted_one_is_named(tmp_path):
    path, text = tmp_path / "a.toml", params_text(PURPOSE, {"mu": None}, [])
    path.write_text(text.replace('mu = "none"', "mu = 3"))
    assert read_params(path).settings == {"mu": 3}
    path.write_text(text.replace('mu = "none"', ""))
    with pytest.raises(InputError, match=r"none_at lists \['mu'\]"):
        read_params(path)
