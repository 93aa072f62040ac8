import pytest

from cutreview.schemas import limits
from cutreview.schemas.profile import StudyProfile
from cutreview.tasks import CutreviewError, read_dataset
from cutreview.tasks.ingest.transfer import read_transfer
from tests.tasks.ingest.odm.support import data, document, form, group, read, shown, subject

WHOLE = document(data(subject("01", form("AE", group("AE", AETERM="Céphalée")))))


def declared(encoding):
    return WHOLE.replace("UTF-8", encoding)


@pytest.mark.parametrize(
    "content",
    [
        WHOLE.encode("utf-8-sig"),
        WHOLE.replace("\n", "\r\n"),
        "\n\n" + WHOLE,
        declared("UTF-16").encode("utf-16"),
        declared("UTF-16"),
        declared("ISO-8859-1").encode("latin-1"),
        declared("ISO-8859-1"),
        declared("GB18030").encode("gb18030"),
        WHOLE.replace("<ODM", '<!-- An export -->\n<?xml-stylesheet href="a.xsl"?><!DOCTYPE ODM><ODM'),
        WHOLE.replace("v1.3", "v1.2"),
        WHOLE.replace('xmlns="http://www.cdisc.org/ns/odm/v1.3"', ""),
        WHOLE.replace("</", "\0")
        .replace("\n<", "\n<o:")
        .replace("><", "><o:")
        .replace("\0", "</o:")
        .replace("xmlns=", "xmlns:o="),
        WHOLE.replace("</FormData>", f"<x:Old>{group('AE', AETERM='Earlier')}</x:Old><x:ItemGroupData/></FormData>"),
    ],
    ids=range(13),
)
def test_encodings_versions_and_namespaces(tmp_path, content):
    assert shown(read(tmp_path, content)["AE"], "Subject", "AETERM") == [("01", "Céphalée")]


def test_a_wrong_encoding_is_refused_until_the_profile_names_it(tmp_path):
    with pytest.raises(CutreviewError, match=r"1\.xml, line 4: its text is not in the encoding"):
        read(tmp_path, WHOLE.encode("cp1252"))
    assert shown(read(tmp_path, read={"encoding": "cp1252"})["AE"], "AETERM") == [("Céphalée",)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (WHOLE[:-10], r"line 5, .*breaks off"),
        (WHOLE[: WHOLE.index("<ClinicalData")], r"line 3, .*breaks off"),
        (WHOLE[:-40] + "\0" * 40, "line 4, .*damaged"),
        ("\n" + WHOLE.replace("Céphalée", "a & b"), "line 5, .*not well-formed"),
        (WHOLE.replace("Céphalée", "&unknown;"), "line 4, .*undefined entity"),
        (WHOLE + WHOLE, "line 7, .*junk after"),
        (WHOLE.replace('SubjectKey="01"', ""), "starts on line 4: one SubjectData has no SubjectKey"),
        (WHOLE.replace("<ODM", '<!DOCTYPE ODM [<!ENTITY a "b">]>\n<ODM'), "line 2: .*entities are never read"),
        (WHOLE.replace("<ODM", '<!DOCTYPE ODM SYSTEM "odm.dtd">\n<ODM'), "line 2: .*entities are never read"),
        (WHOLE.replace("</FormData>", "<a>" * 100), "line 4: .*limit of 100 levels"),
    ],
    ids=range(10),
)
def test_a_broken_file_is_refused_with_its_line(tmp_path, content, message):
    with pytest.raises(CutreviewError, match=rf"1\.xml, .*{message}"):
        read(tmp_path, content)


def test_a_tag_has_a_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "XML_TAG_BYTES", 2**20)
    with pytest.raises(CutreviewError, match="line 4: a tag is longer than the limit of 1 MiB"):
        read(tmp_path, WHOLE.replace("Céphalée", "a" * 3 * 2**20))


def test_a_broken_metadata_file_is_the_one_that_is_named(tmp_path):
    with pytest.raises(CutreviewError, match=r"2\.xml, line 3"):
        read(tmp_path, WHOLE, document("<Study></Other>"))


def test_xml_that_is_no_clinical_data_is_a_silent_document(tmp_path):
    define = document("<Study><MetaDataVersion/></Study>", root='xmlns:def="http://www.cdisc.org/ns/def/v2.0"')
    (tmp_path / "ae.csv").write_text("USUBJID,AETERM\n01,Rash\n")
    (tmp_path / "define.xml").write_text(define)
    (tmp_path / "style.xml").write_text("<xsl:stylesheet><!-- <ODM > -->")
    transfer = read_transfer(tmp_path, StudyProfile(study="S"))
    assert (list(transfer.datasets), transfer.left_out, transfer.set_aside) == (["AE"], [], [])
    assert (transfer.files.documents, transfer.files.not_read) == (["define.xml", "style.xml"], [])


def test_other_xml_is_refused_with_the_formats_that_would_work(tmp_path):
    (tmp_path / "ae.xml").write_text('<?xml version="1.0"?><TABLE><AE><AETERM>Rash</AETERM></AE></TABLE>')
    with pytest.raises(CutreviewError, match=r"(?s)ae\.xml: it is a web page or XML document.*Stata, SPSS or ODM-XML"):
        read_dataset(tmp_path / "ae.xml")
    with pytest.raises(CutreviewError, match=r"(?s)cannot be read: ae\.xml.*Stata, SPSS or ODM-XML"):
        read(tmp_path)


def test_a_file_with_another_suffix_is_known_by_its_content(tmp_path):
    (tmp_path / "export.bak").write_text(WHOLE, encoding="utf-8")
    with pytest.warns(UserWarning, match="no metadata"):
        assert read_dataset(tmp_path / "export.bak", name="AE")["AETERM"].tolist() == ["Céphalée"]
