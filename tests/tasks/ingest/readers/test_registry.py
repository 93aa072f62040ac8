import pkgutil
import re
from importlib import import_module

import pytest

from cutreview.tasks import CutreviewError, read_dataset
from cutreview.tasks.ingest import readers
from cutreview.tasks.ingest.landing.transfer_files import landed_files
from cutreview.tasks.ingest.readers.registry import FORMATS, READER_MODULES


def test_every_reader_is_registered():
    names = [module.name for module in pkgutil.iter_modules(readers.__path__)]
    with_format = [name for name in names if hasattr(import_module(f"{readers.__name__}.{name}"), "FORMAT")]
    assert sorted(with_format) == sorted(READER_MODULES)


def test_no_two_formats_share_a_suffix_or_a_description():
    suffixes = [suffix for file_format in FORMATS for suffix in file_format.suffixes]
    assert len(set(suffixes)) == len(suffixes)
    assert all(re.fullmatch(r"\.[a-z0-9]+", suffix) for suffix in suffixes)
    assert len({file_format.description for file_format in FORMATS}) == len(FORMATS)


def test_only_plain_text_has_no_signature():
    assert [file_format.name for file_format in FORMATS if not file_format.signature] == ["CSV"]


def test_a_transfer_includes_the_files_of_every_format(tmp_path):
    names = sorted(f"ae{suffix}" for file_format in FORMATS for suffix in file_format.suffixes)
    for name in [*names, "acrf.pdf"]:
        (tmp_path / name).write_text("<ODM >")
    assert [file.name for file in landed_files(tmp_path, skip=[])] == names


def test_messages_name_every_format(tmp_path):
    (tmp_path / "acrf.pdf").write_bytes(b"%PDF-1.7")
    with pytest.raises(CutreviewError, match="contains no data files") as no_data:
        landed_files(tmp_path, skip=[])
    with pytest.raises(CutreviewError, match="a PDF document") as not_data:
        read_dataset(tmp_path / "acrf.pdf")
    for file_format in FORMATS:
        assert file_format.name in no_data.value.fix
        assert file_format.name in not_data.value.fix
