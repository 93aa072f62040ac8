"""A small clean file, and a way to read any content as a file."""

from cutreview.tasks import read_dataset

CLEAN = "USUBJID,LBTEST,LBSTRESN,LBDTC\n00008,Hémoglobine,1234.5,2024-01-31\n00009,None,-0.25,2024-02-01\n"
EXPECTED = [["00008", "Hémoglobine", 1234.5, "2024-01-31"], ["00009", "None", -0.25, "2024-02-01"]]
HEADER, BODY = CLEAN.split("\n", 1)


def read(tmp_path, content, name="lb.csv", **options):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_dataset(tmp_path / name, **options)
