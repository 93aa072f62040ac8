"""Value labels from a SAS program, which is never run."""

import pytest

from cutreview.tasks.ingest.readers.sas_programs import read_programs


@pytest.mark.parametrize(
    ("statements", "labels"),
    [
        ("value yn 1='No' 2 = \"Yes\";", {"YN": {"1": "No", "2": "Yes"}}),
        ("VALUE $ SEX (default=9) 'M', m = Male 'F'='It''s; her';",
         {"$SEX": {"M": "Male", "m": "Male", "F": "It's; her"}}),
        ("value g -1='Less' 1.0, 2='Few' 3-5='Many' low-<0='x' .u='Unknown' .=' ' other='?';",
         {"G": {"-1": "Less", "1": "Few", "2": "Few", ".U": "Unknown"}}),
        ("* don't; /* value a 1='x'; */ ** nor this **; value b 1='/* kept */';", {"B": {"1": "/* kept */"}}),
        ("value d low-high=[date9.] 0='Never';", {"D": {"0": "Never"}}),
        ("value a 1='x'; value a 1='y'; value b 1='x'; value b 1='x';", {"B": {"1": "x"}}),
        ("x 'rm -r *'; %include 'other.sas'; value cut 1='short", {}),
    ],
)  # fmt: skip
def test_value_statements(statements, labels):
    assert read_programs([f"proc format;\n{statements}".encode()]).labels == labels


def test_a_format_statement_assigns_a_format_unless_another_disagrees():
    program = b"proc format; value yn 1='No'; value ny 1='Yes'; data a; format x y yn. d date9.; data b; format y ny3.;"
    assert read_programs([program]).of_column == {"X": {"1": "No"}}
