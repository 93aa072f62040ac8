import pytest

from cutreview.tasks import CutreviewError
from tests.tasks.ingest.support import BODY, CLEAN, EXPECTED, HEADER, read

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def dated(first, second):
    return CLEAN.replace("2024-01-31", first).replace("2024-02-01", second)


ORDINARY = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "windows-1252": CLEAN.encode("cp1252"),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "semicolons and decimal commas": EUROPEAN,
    "thousands points": EUROPEAN.replace("1234", "1.234"),
    "thousands commas": CLEAN.replace("1234.5", '"1,234.5"'),
    "other minus signs": CLEAN.replace("-0.25", "(0.25)"),
    "full-width digits": CLEAN.replace("1234.5", "１２３４.５"),
    "bars": CLEAN.replace(",", "|"),
    "separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "title rows": "Laboratory report,,,\n,,,\n# Exported: today\n" + CLEAN,
    "empty rows": f"{HEADER}\n\n,,,\n   \n{BODY},,,\n\n",
    "padding": CLEAN.replace(",", " , "),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "lower-case names": f"{HEADER.lower()}\n{BODY}",
    "labels under names": f"{HEADER}\nSubject ID,Test name,Result,Date taken\n{BODY}",
    "labels over names": f"Subject,Test name,Result,Date taken\n{CLEAN}",
    "row numbers": "".join(f"{number or ''},{line}\n" for number, line in enumerate(CLEAN.splitlines())),
    "totals": CLEAN + "Total,,1234.25,\n",
    "sas dates": dated("31JAN2024", "01FEB2024"),
    "rave dates": dated("31 Jan 2024", "1 Feb 2024"),
    "day first": dated("31.01.2024", "01.02.2024"),
    "month first": dated("1/31/2024", "2/1/2024"),
    "two-digit years": dated("31-Jan-24", "01-Feb-24"),
    "digits only": dated("20240131", "20240201"),
}


@pytest.mark.parametrize("content", ORDINARY.values(), ids=ORDINARY)
def test_an_ordinary_file_reads_as_a_clean_one(tmp_path, content):
    frame = read(tmp_path, content)
    assert (list(frame.columns), frame.to_numpy().tolist()) == (HEADER.split(","), EXPECTED)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (dated("01/02/2024", "03/04/2024"), r"row 2, column LBDTC: '01/02/2024' could be.*\n.*read\.date_order"),
        (dated("31/01/2024", "01/31/2024"), "has the month first, but"),
        (dated("45322", "45323"), r"read\.date_origin"),
        ("USUBJID;X\n1;1,234\n", r"read\.decimal"),
        (CLEAN.replace("Hémoglobine", "Гемоглобин").encode("cp1251"), r"line 2: the encoding.*\n.*read\.encoding"),
        (CLEAN[:-17], "line 3: it has 3 of the header's 4 fields, so the file is truncated"),
        (CLEAN + '00010,"cut off', "line 4: a quoted value has no closing quote"),
        (CLEAN.replace("None", "a, b"), "line 3: it has 5 fields"),
        ("A,B,a\n1,2,3\n", "two columns are named 'a'"),
        ("1,2,3\n4,5,6\n", "no row of column names"),
        (",".join(f"C{number}" for number in range(10_001)), "limit of 10,000 columns"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_an_ambiguous_or_damaged_file_names_its_cause(tmp_path, content, message):
    with pytest.raises(CutreviewError, match=rf"lb\.csv.*{message}|(?s:lb\.csv.*){message}"):
        read(tmp_path, content)


def test_settings_settle_what_is_ambiguous(tmp_path):
    assert read(tmp_path, dated("01/02/2024", "03/04/2024"), date_order="mdy")["LBDTC"][0] == "2024-01-02"
    assert read(tmp_path, "USUBJID;X\n1;1,234\n", decimal="comma")["X"][0] == 1.234
    assert read(tmp_path, "X\nГемоглобин\n".encode("cp1251"), encoding="cp1251")["X"][0] == "Гемоглобин"


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (["NA", "None", "null"], None),
        (["007", "8"], None),
        (["12345678901234567890", "12345678901234567891"], None),
        (["1.2.10", "2.0.11"], None),
        (["1+", "2+"], None),
        (['"1,2"', '"1,3"'], ["1,2", "1,3"]),
        (["1", "."], [1, ""]),
        (["UN UNK 2019", "UN Mar 2019", "25 Mar 2019", "17MAY2012"], ["2019", "2019-03", "2019-03-25", "2012-05-17"]),
        (["NEGATIVE", "5", "6"], None),
    ],
)
def test_values_are_kept(tmp_path, values, expected):
    frame = read(tmp_path, "USUBJID,X\n" + "".join(f"S,{value}\n" for value in values))
    assert frame["X"].astype(object).fillna("").tolist() == (expected or values)


def test_na_is_missing_only_where_r_wrote_it_bare(tmp_path):
    frame = read(tmp_path, '"USUBJID","AEREL","N"\n"1","NA",NA\n"2",NA,3\n')
    assert frame.astype(object).fillna("").to_numpy().tolist() == [["1", "NA", ""], ["2", "", 3]]


def test_whatever_is_assumed_gives_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="read as windows-1252"):
        read(tmp_path, ORDINARY["windows-1252"])


ROWS = [["1", "Crohn's, mild", 'a "b"'], ["2", "Rash", "C:\\data\\"]]


@pytest.mark.parametrize(
    "content",
    [
        "'SUBJID','AETERM','NOTE'\n'1','Crohn''s, mild','a \"b\"'\n'2','Rash','C:\\data\\'\n",
        "SUBJID,AETERM,NOTE\n1,'Crohn''s, mild',a \"b\"\n2,Rash,C:\\data\\\n",
        "SUBJID,AETERM,NOTE\n1,'Crohn\\'s, mild',a \"b\"\n2,Rash,C:\\data\\\n",
        '"SUBJID","AETERM","NOTE"\n"1","Crohn\'s, mild","a \\"b\\""\n"2","Rash","C:\\data\\"\n',
        'SUBJID,AETERM,NOTE\n1,"Crohn\'s, mild","a ""b"""\n2,Rash,"C:\\data\\"\n',
    ],
)
def test_ways_of_quoting(tmp_path, content):
    frame = read(tmp_path, content)
    assert (list(frame.columns), frame.to_numpy().tolist()) == (["SUBJID", "AETERM", "NOTE"], ROWS)


def test_quotes_that_belong_to_the_text_stay(tmp_path):
    frame = read(tmp_path, "SUBJID,A,B\n1,'itchy',5' 2''\n2,'tis,the patients'\n")
    assert frame.to_numpy().tolist() == [["1", "'itchy'", "5' 2''"], ["2", "'tis", "the patients'"]]


def test_an_odd_row_does_not_change_how_the_others_are_read(tmp_path):
    from_r = '"","USUBJID","N","NOTE"\n"7","1",NA,"NA"\n"3","2",3,"x, "\n'
    assert read(tmp_path, from_r).astype(object).fillna("").iloc[0].tolist() == ["1", "", "NA"]
    two_encodings = "USUBJID,X\n1,é\n".encode() + "2,à côté\n".encode("cp1252")
    assert read(tmp_path, two_encodings)["X"].tolist() == ["é", "à côté"]
