"""The pandera schemas of the standard CDISC datasets. `AE.validate(frame, lazy=True)` works on any frame."""

from pandera.pandas import Check, Column, DataFrameSchema

from cutreview.schemas.frame_checks import (
    at_least,
    at_most,
    is_date,
    is_number,
    not_before,
    one_of,
    unique_within,
)
from cutreview.schemas.profile.checks import NOT_CODED


def required(*checks: Check, message: str | None = None) -> Column:
    """Return a column that must be there, with a value in every row."""
    return Column(checks=list(checks), description=message)


def optional(*checks: Check) -> Column:
    """Return a column that may be absent or blank. The checks apply to the values that it has."""
    return Column(checks=list(checks), nullable=True, required=False)


def any_dataset(prefix: str) -> DataFrameSchema:
    """Return the schema that applies to every dataset. `prefix` is the two letters that begin a domain's columns."""
    return DataFrameSchema(
        {"^.*DTC$": Column(checks=is_date(), nullable=True, required=False, regex=True)},
        checks=[
            not_before(f"{prefix}ENDTC", f"{prefix}STDTC"),
            not_before("AENDT", "ASTDT"),
            unique_within(f"{prefix}SEQ", ["USUBJID"]),
        ],
    )


def _standard(name: str, columns: dict[str, Column], *checks: Check) -> DataFrameSchema:
    """Return the schema of a standard dataset: its identifiers, these columns and checks, and `any_dataset`."""
    common = any_dataset("AE" if name == "ADAE" else name)
    identifiers = {"STUDYID": required(), "USUBJID": required()}
    return DataFrameSchema(identifiers | columns | common.columns, checks=[*common.checks, *checks], name=name)


_YES_NO = one_of("Y", "N", "U", "NA")
_SUBJECT = {
    "SUBJID": required(),
    "AGE": optional(is_number(), at_least(0), at_most(125)),
}
_SEX = one_of("F", "M", "U", "UNDIFFERENTIATED", "INTERSEX")
_CRITERIA = ("AESER", "AESCAN", "AESCONG", "AESDISAB", "AESDTH", "AESHOSP", "AESLIFE", "AESOD", "AESMIE", "AECONTRT")
_OUTCOMES = (
    "FATAL",
    "NOT RECOVERED/NOT RESOLVED",
    "RECOVERED/RESOLVED",
    "RECOVERED/RESOLVED WITH SEQUELAE",
    "RECOVERING/RESOLVING",
    "UNKNOWN",
)
_ACTIONS = (
    "DOSE INCREASED",
    "DOSE NOT CHANGED",
    "DOSE RATE REDUCED",
    "DOSE REDUCED",
    "DRUG INTERRUPTED",
    "DRUG WITHDRAWN",
    "NOT APPLICABLE",
    "UNKNOWN",
)
_EVENT = {
    "AETERM": required(),
    "AEDECOD": required(message=NOT_CODED),
    "AESEV": optional(one_of("MILD", "MODERATE", "SEVERE")),
    "AETOXGR": optional(one_of(1, 2, 3, 4, 5)),
    "AEOUT": optional(one_of(*_OUTCOMES)),
    # SDTM writes MULTIPLE when the action for each treatment is in a supplemental qualifier.
    "AEACN": optional(one_of(*_ACTIONS, unlisted=["MULTIPLE"])),
    **{name: optional(_YES_NO) for name in _CRITERIA},
}

DM = _standard(
    "DM",
    {**_SUBJECT, "SEX": required(_SEX), "DTHFL": optional(one_of("Y"))},
    unique_within("USUBJID", []),
    not_before("RFENDTC", "RFSTDTC"),
    not_before("RFXENDTC", "RFXSTDTC"),
    not_before("DTHDTC", "RFXSTDTC"),
)
AE = _standard("AE", {"AESEQ": required(), **_EVENT})
CM = _standard("CM", {"CMSEQ": required(), "CMTRT": required(), "CMDOSE": optional(is_number(), at_least(0))})
EX = _standard(
    "EX",
    {"EXSEQ": required(), "EXTRT": required(), "EXSTDTC": required(), "EXDOSE": optional(is_number(), at_least(0))},
)
DS = _standard(
    "DS",
    {
        "DSSEQ": required(),
        "DSTERM": required(),
        "DSDECOD": required(),
        "DSCAT": optional(one_of("DISPOSITION EVENT", "PROTOCOL MILESTONE", "OTHER EVENT")),
    },
)
MH = _standard(
    "MH", {"MHSEQ": required(), "MHTERM": required(), "MHPRESP": optional(_YES_NO), "MHOCCUR": optional(_YES_NO)}
)
SV = _standard("SV", {"VISITNUM": required(is_number())}, unique_within("VISITNUM", ["USUBJID"]))
LB = _standard(
    "LB",
    {
        "LBSEQ": required(),
        "LBTESTCD": required(),
        "LBTEST": required(),
        **{name: optional(is_number()) for name in ("LBSTRESN", "LBSTNRLO", "LBSTNRHI")},
        "LBNRIND": optional(one_of("LOW", "NORMAL", "HIGH", "ABNORMAL")),
        "LBSTAT": optional(one_of("NOT DONE")),
    },
)
VS = _standard(
    "VS",
    {
        "VSSEQ": required(),
        "VSTESTCD": required(),
        "VSTEST": required(),
        "VSSTRESN": optional(is_number()),
        "VSSTAT": optional(one_of("NOT DONE")),
    },
)
ADSL = _standard(
    "ADSL",
    {
        **_SUBJECT,
        "SEX": optional(_SEX),
        **{name: optional(one_of("Y", "N")) for name in ("SAFFL", "ITTFL", "FASFL", "RANDFL")},
    },
    unique_within("USUBJID", []),
    not_before("TRTEDT", "TRTSDT"),
)
ADAE = _standard(
    "ADAE",
    {
        **_EVENT,
        "TRTEMFL": optional(one_of("Y", "N")),
        "^AOCC.*FL$": Column(checks=one_of("Y"), nullable=True, required=False, regex=True),
    },
)

SCHEMAS = {schema.name: schema for schema in (DM, AE, CM, EX, DS, MH, SV, LB, VS, ADSL, ADAE)}
