import pytest
from hypothesis import given
from hypothesis import strategies as st

from geohfc import InputError
from geohfc.core.text_files import decode, read_toml
from tests.support.planner_files import seeded


@seeded(100)
@given(
    st.text(st.characters(categories=["L", "N", "P", "S"]), max_size=20),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32", "utf-16-le", "utf-16-be"]),
    st.sampled_from(["\n", "\r\n", "\r", "\r\r\n"]),
)
def test_unicode_reads_back_with_no_guess(words, encoding, newline):
    text, guesses = f"id,street,longitude,latitude\n1,{words}\n", []
    data = text.replace("\n", newline).encode(encoding)
    assert decode(data, "a.csv", None, lambda *guess: guesses.append(guess)) == text
    assert guesses == []


@pytest.mark.parametrize(
    ("code_page", "streets"),
    [
        ("cp1252", "Allée des Érables;Rue du Cœur;N° 5"),
        ("cp1252", "Mühlenstraße;Jyväskylä;Søndergade;São João"),
        ("cp1250", "Łódzka;Świętokrzyska;Marszałkowska;Żelazna;Długa"),
        ("cp1250", "Václavské náměstí;Křižíkova;Dlouhá třída;Růžová"),
        ("cp1251", "улица Ленина;Новослободская улица"),
        ("cp1251", "Тверская"),
        ("cp1253", "Λεωφόρος Αθηνών;Οδός Ερμού;Πλατεία Συντάγματος"),
        ("cp1254", "Atatürk Bulvarı;Bağdat Caddesi;Şişli;İstiklal"),  # noqa: RUF001
        ("cp932", "東京都新宿区西新宿;さくら通り"),
        ("gbk", "北京市朝阳区建国路;上海市南京东路;人民大道"),
        ("cp949", "서울특별시 강남구 테헤란로;세종대로"),
        ("cp850", "Mühlenstraße;Allée;Königsweg"),
        ("mac_roman", "Mühlenstraße;Allée;Königsweg"),
    ],
)
def test_a_code_page_is_guessed_and_the_guess_is_told(code_page, streets):
    text = "id,street\n" + "".join(f"1,{street}\n" for street in streets.split(";"))
    guesses = []
    assert decode(text.encode(code_page), "a", None, lambda page, _: guesses.append(page)) == text
    assert guesses == [code_page]


def test_a_mark_outranks_a_named_encoding():
    assert decode("é".encode("utf-8-sig"), "a", "cp1252") == "é"


def test_padding_nuls_are_dropped():
    assert decode(b"id,street\n1,Elm Street\0\n", "a") == "id,street\n1,Elm Street\n"


def test_mixed_encodings_name_the_line():
    with pytest.raises(InputError, match="a, line 2: the text is not valid utf-8"):
        decode("Érables\n".encode() + "Allée\n".encode("cp1252"), "a")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [('name = "Süd" # €', "cp1252"), ('name = "a" # Северный район', "cp1251")],
)
def test_toml_in_a_code_page_is_read_where_no_name_is_in_doubt(tmp_path, text, encoding):
    (tmp_path / "a.toml").write_bytes(text.encode(encoding))
    assert read_toml(tmp_path / "a.toml") == {"name": text.split('"')[1]}


def test_toml_whose_names_would_be_a_guess_is_refused(tmp_path):
    (tmp_path / "a.toml").write_bytes('name = "城北小区"'.encode("gbk"))
    with pytest.raises(InputError, match=r"a\.toml is not UTF-8"):
        read_toml(tmp_path / "a.toml")
