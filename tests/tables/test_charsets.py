import pytest

from metroplan import InputError, load_line
from metroplan.tables import ReadOptions, read_table, sources
from tests.tables.saving import LINE_TOML, demand_rows, line_folder, save, text_of

LINES = [
    ("cp1252", ["Châtelet", "Hôtel de Ville", "Saint-Paul – Marais"]),
    ("cp1252", ["Münchner Freiheit", "Großhadern", "Universität"]),
    ("cp1252", ["São Sebastião", "Praça de Espanha", "Estación"]),
    ("cp1252", ["King’s Cross", "Angel", "Old Street"]),
    ("cp1252", ["Østerport", "Älvsjö", "Île"]),
    ("gbk", ["后卫寨", "三桥", "皂河"]),
    ("gbk", ["北大街", "五路口", "朝阳门"]),
    ("cp949", ["서울역", "시청", "종로3가"]),
    ("cp949", ["강남", "역삼", "선릉"]),
    ("cp932", ["渋谷", "表参道", "虎ノ門ヒルズ"]),
    ("cp1251", ["Сокольники", "Лубянка", "Парк культуры"]),
    ("cp1250", ["Młociny", "Świętokrzyska", "Służew"]),
    ("cp1254", ["Kadıköy", "Şişhane", "Yenikapı"]),
]


def folder_of(tmp_path, names, page, toml_page="utf-8", more=""):
    stations = [["station", "km", "run_s"], *([name, km, km and 60] for km, name in enumerate(names))]
    demand = [["start", "end", "origin", "destination", "passengers"], ["6:00", "7:00", *names[1:], 5]]
    toml = LINE_TOML.replace('"A"', f'"{names[0]}"') + more
    return line_folder(
        tmp_path, text_of(stations).encode(page), text_of(demand).encode(page), toml.encode(toml_page)
    )


@pytest.mark.parametrize(("page", "names"), LINES, ids=[f"{page}-{n}" for n, (page, _) in enumerate(LINES)])
def test_a_line_in_a_legacy_code_page(tmp_path, page, names, caplog):
    caplog.set_level("INFO")
    line = load_line(folder_of(tmp_path, names, page, page))
    assert list(line.names) == names
    assert demand_rows(line) == [(21600, 25200, *names[1:], 5)]
    assert "stations.csv is not UTF-8. Read it as" in caplog.text


def test_too_few_letters_to_tell_names_the_key(tmp_path):
    names = ["A", "B", "강남"]
    with pytest.raises(
        InputError, match=r"(?=.*'강남' if it is cp949).*encoding = .* under \[stations_file\]"
    ):
        load_line(folder_of(tmp_path, names, "cp949"))
    stated = folder_of(tmp_path, names, "cp949", more='[stations_file]\nencoding = "cp949"')
    assert list(load_line(stated).names) == names


def test_a_stated_code_page_leaves_unicode_alone(tmp_path):
    path = save(tmp_path / "t.csv", "name\nChâtelet\n")
    assert next(read_table(path, ["name"], options=ReadOptions("gbk"))).texts("name") == ["Châtelet"]


def test_a_code_page_is_found_however_late_it_shows(tmp_path, monkeypatch):
    monkeypatch.setattr(sources, "_BLOCK_BYTES", 64)
    path = save(tmp_path / "t.csv", ("name\n" + "plain\n" * 97 + "Châtelet\n").encode("cp1252"))
    assert [*read_table(path, ["name"])][-1].texts("name")[-1] == "Châtelet"


def test_a_stray_byte_in_utf8_is_named_by_line(tmp_path):
    path = save(tmp_path / "t.csv", "name\nChâtelet\nHôtel\n".encode() + b"Op\xe9ra\n")
    with pytest.raises(InputError, match=r"t\.csv, line 4: this is not utf-8 text"):
        list(read_table(path, ["name"]))
