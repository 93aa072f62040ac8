"""What the edits need to know of a dataset. The matcher is told none of it."""

import re
from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True)
class Form:
    """A dataset's columns, in parts. Each part lists the columns that change together, the leading one first."""

    sequence: list[str]
    identifier: list[str]
    term: list[str]
    coding: list[str]
    test: list[str]
    date: list[str]
    end: list[str]
    visit: list[str]
    result: list[str]
    unit: list[str]
    severity: list[str]
    dose: list[str]
    outcome: list[str]


def form_of(frame: pd.DataFrame) -> Form:
    """Return the parts of a dataset, found by the CDISC names of its columns."""

    def named(lead, *followers):
        def matching(pattern):
            return [name for name in frame if re.fullmatch(pattern, name) and frame[name].notna().any()]

        first = matching(lead)[:1]
        if not first:
            return []
        others = [name for pattern in followers for name in matching(pattern)]
        return list(dict.fromkeys([*first, *others]))

    start = named("ASTDT", "ASTDTM", "..STDTC", "ASTDY", "(?!RF)..STDY") or named("(?!RF)..STDTC", "..STDY")
    collected = named("ADT", "ADTM", "(?!DM)..DTC", "ADY", "(?!DM)..DY") or named("..DTC", "..DY")
    test = named("PARAMCD", "PARAM") or named("..TESTCD", "..TEST")
    return Form(
        sequence=named("(A|..)SEQ", "..SEQ"),
        identifier=named("..(SPID|REFID)"),
        term=[] if test else named("..(TERM|TRT)"),
        coding=[] if test else named("..DECOD", "..(LLT|HLT|HLGT|BODSYS|SOC|CLAS)", "CQ..NAM"),
        test=test,
        date=[
            name
            for name in (collected if test and "ASTDT" not in frame else start or collected)
            if not name.startswith("RF")
        ],
        end=named("AENDT", "AENDTM", "(?!RF)..ENDTC", "AENDY", "..ENDY", "ADUR[NU]")
        or named("(?!RF)..ENDTC", "..ENDY"),
        visit=named("VISITNUM", "VISIT"),
        result=named("AVAL", "AVALC", "..(ORRES|STRESC|STRESN|NRIND)", "P?CHG", "ANRIND", "R2A.*", "ALBTRVAL")
        or named("..ORRES", "..(STRESC|STRESN|NRIND)")
        or named("..STRESN", "..NRIND"),
        unit=named("..STRESU", "..STRESN", "..STRESC", "..STNR(LO|HI)"),
        severity=named("..SEV", "ASEVN?"),
        dose=named("..DOSE"),
        outcome=named("AEOUT"),
    )
