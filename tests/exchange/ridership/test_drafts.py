"""The first refusal asks everything, and saves a draft recipe with the likely answers."""

import tomllib

import pytest

from metroplan import InputError, import_demand
from tests.exchange.ridership.conftest import TOML
from tests.exchange.ridership.test_journeys import totals
from tests.tables.saving import line_folder, save, xlsx

NAMES = ["Alder", "Birch", "Cedar", "Damson", "Elm", "Fir"]


@pytest.fixture
def ask(run, tmp_path):
    """The refusal, and its draft's path."""

    def ask(*tables, **options):
        with pytest.raises(InputError) as refused:
            run(*tables, **options)
        return str(refused.value), tmp_path / "line/demand.recipe-draft.toml"

    return ask


def test_every_question_comes_at_once_and_the_draft_answers_them(ask, run, caplog):
    rows = [["survey", "from", "to", "AM Peak", "Midday", "PM Peak"]]
    rows += [[day, "Alder", end, 1, 2, 3] for day in ("Sunday", "Weekday") for end in ("Ceder", "Zoo")]
    book = xlsx({"Holidays": rows, "Working days": rows})
    said, draft = ask(book)
    assert "has 4 things to settle" in said
    assert all(words in said for words in ("several tables", "hours of", "several days", "'Ceder'", "'Zoo'"))
    assert tomllib.loads(draft.read_text()) == {
        "sheet": "Working days",
        "leave_out": True,
        "columns": {"origin": "from", "destination": "to"},
        "periods": {"AM Peak": "07:00-10:00", "Midday": "10:00-16:00", "PM Peak": "16:00-19:00"},
        "where": {"survey": ["Weekday"]},
        "alias": {"Ceder": "Cedar"},
    }
    assert totals(run(book, recipe=draft)) == {"AC": 6}
    assert "still marked as guesses, and are used: sheet" in caplog.text
    caplog.clear()
    run(book, recipe=save(draft, draft.read_text().replace("  # guessed\n", "\n")))
    assert "guesses" not in caplog.text


def test_questions_beyond_one_with_no_likely_answer_are_asked_too(ask):
    said, draft = ask("o,d,p1,p2\nAlder,Cedar,1,2\nAlder,Zoo,1,2")
    assert "'Zoo'" in said
    assert tomllib.loads(draft.read_text())["periods"] == {"p1": "?", "p2": "?"}


@pytest.mark.parametrize(
    ("tables", "written"),
    [
        (["2031-03-04,7,Alder,Cedar,5\n2031-03-04,8,Cedar,Birch,4"], 9),
        (["Zoo Station,7:00,9\nAlder,7:00,5\nCedar,7:00,5\nAlder,7:15,1"], 11),
        (["a,b,hour,x\nAlder,Cedar,7,5\nCedar,Birch,7,4"], 9),
        (["time,origin,destination\n07:01,Alder,Cedar\n07:02,Alder,Cedar"], 2),
        (
            [
                "date,hour,o,d,n\n01/02/2031,7,Alder,Cedar,5\n02/02/2031,7,Alder,Cedar,7\n03/02/2031,7,Alder,Cedar,9"
            ],
            9,
        ),
        (["month,hour,o,d,n\n2031-04,7,Alder,Cedar,300"], 10),
        (["stop,hour,n\nAlder,7,5\nCedar,7,1", "stop,hour,n\nAlder,7,1\nCedar,7,5"], 6),
        (["stop,hour,x,n\nAlder,7,I,5\nAlder,7,O,1\nCedar,7,I,1\nCedar,7,O,5"], 6),
    ],
    ids=range(8),
)
def test_a_draft_works_as_it_stands(ask, run, tables, written):
    _, draft = ask(*tables)
    assert run(*tables, recipe=draft).account.written == pytest.approx(written)


def test_a_draft_that_was_edited_is_never_replaced(ask):
    table = "hour,o,d,n\n7,Alder,Cedar,1\n7,Alder,Zoo,1"
    _, draft = ask(table)
    assert f"is in {draft}," in ask(table)[0]
    save(draft, "# mine")
    assert "demand.recipe-draft-2.toml" in ask(table)[0]
    assert draft.read_text() == "# mine"


@pytest.mark.parametrize(
    ("in_table", "on_line", "key", "affix"),
    [
        ("{} Station", "{}", "name_suffix", " Station"),
        ("{}", "{} Underground Station", "name_suffix", " Underground Station"),
        ("{} (L1)", "{}", "name_suffix", " (L1)"),
        ("Estación {}", "{}", "name_prefix", "Estación "),
        ("{}东站", "{}东", "name_suffix", "站"),
    ],
)
@pytest.mark.parametrize("shape", ["long", "matrix"])
def test_a_word_that_all_names_share_needs_one_line(tmp_path, shape, in_table, on_line, key, affix):
    own, theirs = ([form.format(name) for name in NAMES] for form in (on_line, in_table))
    stations = "".join(f"{name},{at},{100 if at else ''}\n" for at, name in enumerate(own))
    line = line_folder(tmp_path / "line", f"station,km,run_s\n{stations}", toml=TOML.replace("Alder", own[0]))
    if shape == "long":
        table = "origin,destination,passengers\n" + "".join(f"{theirs[0]},{name},2\n" for name in theirs[1:])
    else:
        table = f"From,{','.join(theirs)}\n{theirs[0]},0,2,2,2,2,2"
    arguments, options = (line, save(tmp_path / "t.csv", table)), {"periods": "7-8", "force": True}
    with pytest.raises(InputError, match=f'one line in a recipe: {key} = "'):
        import_demand(*arguments, **options)
    draft = tomllib.loads((line / "demand.recipe-draft.toml").read_text())
    assert (draft[key], "alias" in draft) == ([affix], False)
    made = import_demand(*arguments, recipe=save(tmp_path / "r.toml", f'{key} = "{affix}"'), **options)
    assert made.account.kept == 10


@pytest.mark.parametrize(
    ("table", "key", "guess"),
    [
        ("card,time,o,d\n1001,07:01,Alder,Cedar\n1002,07:02,Alder,Cedar", "records", True),
        ("o,d,time,fare\nAlder,Cedar,07:01,30\nAlder,Cedar,07:02,30", "records", True),
        ("dst_s,src_s,hour,n\nAlder,Cedar,7,1", "columns", {"origin": "src_s"}),
        ("stop,hour,EXT,ENT\nAlder,7,1,3\nCedar,7,3,1", "columns", {"entries": "ENT"}),
        (
            "o,d,AM peak (06:30-09:00),Late (8pm to 11pm)\nAlder,Cedar,1,2",
            "periods",
            {"AM peak (06:30-09:00)": "06:30-09:00", "Late (8pm to 11pm)": "20:00-23:00"},
        ),
    ],
    ids=range(5),
)
def test_a_guess_heeds_the_heading(ask, table, key, guess):
    found = tomllib.loads(ask(table)[1].read_text())[key]
    assert guess.items() <= found.items() if isinstance(guess, dict) else found == guess


def test_a_draft_that_names_the_direction_keeps_the_exits(ask):
    draft = tomllib.loads(ask("stop,hour,dir,n\nAlder,7,0,5\nAlder,7,1,1")[1].read_text())
    assert (draft["columns"]["direction"], draft["entry_codes"], "counts" in draft) == ("dir", ["?"], False)
