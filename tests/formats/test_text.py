"""Text in the encodings that Windows and spreadsheets save."""

from pathlib import Path

import pytest

from hecm_neuro import InputError, InputWarning
from hecm_neuro.formats import read_text

# Each language's code page, a column's title and that column's two values.
LANGUAGES = {
    "French": ("cp1252", "hôpital", ["Genève", "Montréal"]),
    "Spanish": ("cp1252", "género", ["niño", "niña"]),
    "Norwegian": ("cp1252", "by", ["Tromsø", "Ålesund"]),
    "Polish": ("cp1250", "płeć", ["mężczyzna", "kobieta"]),
    "Russian": ("cp1251", "группа", ["контроль", "пациент"]),
    "Japanese": ("cp932", "性別", ["男性", "女性"]),
}


def table(title, values):
    rows = [f"sub-{i:02},{20 + i},{values[i % 2]}\r\n" for i in range(8)]
    return f"participant_id,age,{title}\r\n" + "".join(rows)


def read(data):
    Path("table.csv").write_bytes(data)
    return read_text(Path("table.csv"))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("language", LANGUAGES)
def test_unicode_is_read_without_a_warning(language, encoding):
    text = table(*LANGUAGES[language][1:])
    assert read(text.encode(encoding)) == text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_cells_of_single_letters_are_not_taken_for_a_code_page(encoding):
    text = table("sex", ["м", "ж"])
    assert read(text.encode(encoding)) == text


@pytest.mark.parametrize("language", LANGUAGES)
def test_a_code_page_is_read_and_named(language):
    code_page, title, values = LANGUAGES[language]
    text = table(title, values)
    with pytest.warns(InputWarning, match=f"read as {code_page}"):
        assert read(text.encode(code_page)) == text


def test_accents_are_composed_and_invisible_marks_dropped():
    assert read("te\u0301moin\u200b,1\n\x1a".encode()) == "t\u00e9moin,1\n"


@pytest.mark.parametrize("n_zeros", [1, 2, 100, 4096])
def test_a_file_that_ends_in_zeros_is_refused(n_zeros):
    with pytest.raises(InputError, match="not a text file"):
        read(table("group", ["control", "patient"]).encode() + bytes(n_zeros))
