import pytest

from cutreview.tasks import CutreviewError, read_dataset
from tests.tasks.ingest.support import read

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def test_special_missing_values_catalogs_formats_and_character_sets(data):
    folder = data / "sas-formats"
    tagged = read_dataset(folder / "haven/tagged-na.sas7bdat")
    assert tagged["x"].tolist() == ["1", "2", "3", "4", "5", ".A", ".H", ".Z"]
    assert tagged.attrs["value_labels"] == {"x": {".A": "Apple", ".Z": "Zebra"}}
    labels = read_dataset(folder / "haven/hadley.sas7bdat", catalog=folder / "haven/formats.sas7bcat").attrs
    assert labels["value_labels"] == {"workshop": {"1": "R", "2": "SAS"}, "gender": {"f": "Female", "m": "Male"}}
    assert set(read_dataset(folder / "parso/date_formats.sas7bdat").iloc[0]) == {
        "2017-03-14",
        "2017-03-14T15:36:56.546",
    }
    assert set(read_dataset(folder / "parso/time_formats.sas7bdat").iloc[0]) == {"10:10:10"}
    assert not read_dataset(folder / "parso/chinese_column_works.sas7bdat").columns[0].isascii()
    plain = read_dataset(folder / "pyreadstat/sample.sas7bdat")
    packed = read_dataset(folder / "pyreadstat/sample_bincompressed.sas7bdat")
    assert plain.equals(packed)
    assert read_dataset(data / "pilot/dataset-json/i18n/ae.json")["AETERM"][0] == "アプリケーションサイトの紅斑"


def test_a_truncated_sas7bdat_is_refused(data, tmp_path):
    path = tmp_path / "ae.sas7bdat"
    path.write_bytes((data / "sas-formats/parso/data_page_with_deleted.sas7bdat").read_bytes()[:-8192])
    with pytest.raises(CutreviewError, match="truncated or damaged"):
        read_dataset(path)


def test_a_sas7bdat_of_zero_rows(data, tmp_path):
    # A copy of a reader's test file in which the row counts are set to none.
    source = (data / "sas-formats/pyreadstat/sample.sas7bdat").read_bytes()
    at = source.index(b"\xf7\xf7\xf7\xf7")
    size = 8 if source[32] == 0x33 else 4
    (tmp_path / "ae.sas7bdat").write_bytes(source[: at + 6 * size] + bytes(size) + source[at + 7 * size :])
    assert read_dataset(tmp_path / "ae.sas7bdat").shape == (0, 7)


@pytest.mark.parametrize(
    ("name", "python", "word"),
    [
        ("euc_jp", "euc_jp", "亜"),
        ("mac_roman", "mac_roman", "Å"),
        ("windows-31j", "cp932", "頭"),
        ("ms-949", "cp949", "두"),
    ],
)
def test_an_encoding_by_any_of_its_names(data, tmp_path, name, python, word):
    content = bytearray((data / "sas-formats/pyreadstat/sample.sas7bdat").read_bytes())
    content[70] = 20  # It now states UTF-8.
    content = content.replace(b"mychar", b"mych" + word.encode(python).ljust(2, b"x"))
    assert read(tmp_path, bytes(content), "ae.sas7bdat", encoding=name).columns[0].startswith(f"mych{word}")
