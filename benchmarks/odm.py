"""The memory that reading ODM-XML needs, on generated files of 50 and 500 MB."""

import random

from benchmarks.timing import apart, measure

_SMALL_MB = 50
_LARGE_MB = 500
# Ten times the data may need this many times the memory: 20% above linear.
_MOST_GROWTH = 12
_MOST_PER_FILE_MB = 2
_VISITS = 10
_LINES = 20
_ITEMS = {"LBTEST": "text", "LBORRES": "float", "LBORRESU": "text", "LBDAT": "date", "LBREFID": "text"}
_METADATA = (
    '<Study OID="S"><MetaDataVersion OID="1" Name="1">'
    '<FormDef OID="F.LB" Name="Labs" Repeating="No"><ItemGroupRef ItemGroupOID="IG.LB"/></FormDef>'
    '<ItemGroupDef OID="IG.LB" Name="LB" Repeating="Yes">'
    + "".join(f'<ItemRef ItemOID="IT.{name}"/>' for name in _ITEMS)
    + "</ItemGroupDef>"
    + "".join(f'<ItemDef OID="IT.{name}" Name="{name}" DataType="{kind}"/>' for name, kind in _ITEMS.items())
    + "</MetaDataVersion></Study>"
)


def _subject(number, rng):
    """Return one subject's XML. Each line has a sample ID of its own and a random result, which cannot be shared."""
    parts = [f'<SubjectData SubjectKey="{number:07}">']
    for visit in range(_VISITS):
        parts.append(f'<StudyEventData StudyEventOID="SE.{visit}"><FormData FormOID="F.LB">')
        date = f"2024-{visit + 1:02}-{rng.randint(1, 28):02}"
        for line in range(_LINES):
            values = (f"Test {line}", f"{rng.uniform(0, 500):.2f}", "U/L", date, f"S{number}-{visit}-{line}")
            parts.append(f'<ItemGroupData ItemGroupOID="IG.LB" ItemGroupRepeatKey="{line + 1}">')
            parts += [
                f'<ItemData ItemOID="IT.{name}" Value="{text}"/>' for name, text in zip(_ITEMS, values, strict=True)
            ]
            parts.append("</ItemGroupData>")
        parts.append("</FormData></StudyEventData>")
    return "\n".join([*parts, "</SubjectData>\n"])


def _write(path, megabytes):
    """Write a snapshot of at least this size, with no indentation or audit trail. Return its number of records."""
    rng = random.Random(1)
    subjects = 0
    with path.open("w", encoding="utf-8") as file:
        file.write(f'<ODM xmlns="http://www.cdisc.org/ns/odm/v1.3" FileType="Snapshot">{_METADATA}\n')
        file.write('<ClinicalData StudyOID="S" MetaDataVersionOID="1">\n')
        while file.tell() < megabytes * 2**20:
            file.write(_subject(subjects, rng))
            subjects += 1
        file.write("</ClinicalData></ODM>\n")
    return subjects * _VISITS * _LINES


def ours(path):
    """Return the job that reads a file as datasets, and counts the lab records."""
    from cutreview.tasks import read_dataset

    return lambda: len(read_dataset(path, name="LB"))


def odm(folder):
    """Yield the results for reading ODM-XML. Memory is counted above that for a file of one subject."""
    timings = []
    for megabytes in (0.01, _SMALL_MB, _LARGE_MB):
        path = folder / "export.xml"
        records = apart(_write, path, megabytes)
        timings.append(measure(ours, path, repeats=1))
        path.unlink()
        assert timings[-1].result == records
    least, small, large = timings
    needed = large.megabytes - least.megabytes
    growth = needed / (small.megabytes - least.megabytes)
    job = f"ODM-XML of {_LARGE_MB} MB, {large.result:,} records"
    against = f"{_SMALL_MB} MB: {small}; one subject: {least.megabytes:,.0f} MB"
    yield job, str(large), against, f"{growth:.1f}× the memory", f"at most {_MOST_GROWTH}×", growth <= _MOST_GROWTH
    share = needed / _LARGE_MB
    target = f"at most {_MOST_PER_FILE_MB}×"
    yield "The same, memory against the file's size", "", "", f"{share:.2f}×", target, share <= _MOST_PER_FILE_MB
