import pyreadstat
import pytest

from cutreview.tasks import compare, read_dataset

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def test_every_reference_file_is_read_and_agrees_with_pyreadstat(data):
    paths = [path for path in sorted(data.rglob("*.*")) if path.suffix not in (".md", ".sas7bcat")]
    assert len(paths) > 80
    for path in paths:
        frame = read_dataset(path)
        assert len(frame), path
        if path.suffix.startswith(".xpt"):
            theirs, about = pyreadstat.read_xport(path, encoding="cp1252")
            assert compare(theirs, frame, tolerance=0).equal, path
            labels = {name: label for name, label in about.column_names_to_labels.items() if label}
            assert frame.attrs["labels"] == labels
        elif path.suffix == ".csv" and path.with_suffix(".sas7bdat").exists():
            assert compare(read_dataset(path.with_suffix(".sas7bdat")), frame).equal, path
        elif path.suffix == ".sas7bdat":
            assert frame.shape == pyreadstat.read_sas7bdat(path, disable_datetime_conversion=True)[0].shape
