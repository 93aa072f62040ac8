"""One small trial in three layouts, for any allocation of its subjects to two arms.

The dose, lot, kit, element and concentration follow the arm, and so does the order of each file's rows.
"""

from dataclasses import dataclass

import pandas as pd

# Words that no output of a blinded study may have.
SECRETS = ("zorbamab", "placebo", "zrb_hi", "pbo", "lot-77", "kit-", "137.5", "412.5", "86.25", "titrat")
ALLOCATIONS = ("AAPPAPAP", "PAAPPAPA")


@dataclass(frozen=True)
class Subject:
    number: int
    is_active: bool

    @property
    def id(self):
        return f"S-{self.number:02}"

    @property
    def arm(self):
        return self.either("Zorbamab High Dose", "Placebo")

    @property
    def drug(self):
        return self.either("ZORBAMAB", "PLACEBO")

    def either(self, active, placebo):
        return active if self.is_active else placebo

    def dose(self, visit, cut):
        """Return the dose, which the second cut corrects for one subject."""
        is_corrected = cut == 2 and self.number == 1 and visit == 1
        return "99" if is_corrected else self.either(("137.5", "412.5")[visit - 1], "0")

    def other_arm(self):
        return Subject(self.number, not self.is_active)


def transfer(layout, allocation, cut):
    """Return the datasets of the first or the second cut."""
    subjects = [Subject(number, arm == "A") for number, arm in enumerate(allocation, start=1)]
    subjects.sort(key=lambda subject: subject.arm)
    rows_by_dataset = {}
    for subject in subjects:
        for name, row in LAYOUTS[layout](subject, cut):
            rows_by_dataset.setdefault(name, []).append(row)
    return {name: pd.DataFrame(rows, dtype="str") for name, rows in rows_by_dataset.items()}


def _events(subject, cut):
    """Yield the term, the start, whether it is serious, and the outcome."""
    yield "HEADACHE", "2024-01-05", "N", "RECOVERED/RESOLVED" if cut == 2 else "NOT RECOVERED/NOT RESOLVED"
    if subject.number == 3:
        yield f"OVERDOSE OF {subject.drug}", "2024-01-09", "Y", "RECOVERED/RESOLVED"
    if subject.number == 1 and cut == 2:
        yield "SEPSIS", "2024-01-20", "Y", "FATAL"


def _actual(subject, cut):
    """Return the subject as treated. The second cut says that one got the other treatment."""
    return subject.other_arm() if cut == 2 and subject.number == 2 else subject


def _comment(subject, cut):
    is_dead = subject.number == 6 and cut == 2
    return f"{'Died' if is_dead else 'Dizzy'} after {subject.drug.lower()} {subject.dose(2, cut)} mg"


def _visits(subject, cut):
    """Yield each dosing visit with its date. The second cut corrects one date, and deletes one dose."""
    yield 1, "2024-01-02"
    if not (subject.number == 5 and cut == 2):
        yield 2, "2024-01-17" if subject.number == 7 and cut == 2 else "2024-01-16"


def _sdtm(subject, cut):
    ids = {"STUDYID": "Z1", "USUBJID": subject.id}
    actual = _actual(subject, cut)
    codes = {"ARMCD": subject.either("Zrb_Hi", "Pbo"), "ACTARMCD": actual.either("Zrb_Hi", "Pbo")}
    person = {"SITEID": "1", "SEX": "F", "AGE": 50 + subject.number, "RFXSTDTC": "2024-01-02"}
    yield "dm", ids | person | codes | {"ARM": subject.arm, "ACTARM": actual.arm}
    qualifier = {"RDOMAIN": "DM", "IDVAR": "", "IDVARVAL": "", "QNAM": "XQ1", "QLABEL": "Note", "QVAL": subject.arm}
    yield "suppdm", ids | qualifier
    for visit, date in _visits(subject, cut):
        dose = {"EXTRT": subject.drug, "EXDOSE": subject.dose(visit, cut), "EXDOSU": "mg"}
        supply = {
            "EXLOT": subject.either("LOT-77", ""),
            "EXREFID": f"KIT-{subject.either(1, 2)}{subject.number}{visit}",
        }
        yield "ex", ids | {"EXSEQ": visit} | dose | supply | {"EXSTDTC": date, "EXENDTC": date}
    for number, (term, start, serious, outcome) in enumerate(_events(subject, cut), start=1):
        event = {"AESEQ": number, "AETERM": term, "AEDECOD": term.split()[0], "AESEV": "MILD", "AESER": serious}
        judged = {"AEREL": "POSSIBLE", "AEACN": "DOSE REDUCED", "AEOUT": outcome}
        yield "ae", ids | event | judged | {"AESTDTC": start, "AEENDTC": ""}
        if serious == "Y":
            case = {"Case Number": f"C{subject.number}", "Subject ID": subject.id, "Event PT": term.split()[0]}
            product = {
                "Suspect Product": subject.drug,
                "Daily Dose": subject.dose(2, cut),
                "Narrative": _comment(subject, cut),
            }
            yield "argus", case | {"Onset Date": "2024-01-10", "Event Outcome": outcome} | product
    yield "cm", ids | {"CMSEQ": 1, "CMTRT": "ASPIRIN", "CMDOSE": 325, "CMDOSU": "mg", "CMSTDTC": "2023-05-01"}
    yield "co", ids | {"COSEQ": 1, "COVAL": _comment(subject, cut)}
    for number, element in enumerate(subject.either(["SCRN", "TITRATE", "ZRB"], ["SCRN", "PBO"]), start=1):
        yield "se", ids | {"SESEQ": number, "ETCD": element, "SESTDTC": f"2024-01-0{number}"}
    result = {"PCORRES": subject.either("86.25", "BLQ"), "PCSTRESN": subject.either("86.25", "")}
    yield "pc", ids | {"PCSEQ": 1, "PCTESTCD": "ZRB", "PCTEST": "Zorbamab"} | result | {"PCDTC": "2024-01-16"}
    for number, (test, value) in enumerate([("ALT", 30 * cut), ("ZORBAMAB", subject.either("86.25", "0"))], start=1):
        lab = {"LBTESTCD": test, "LBTEST": test, "LBSTRESN": value, "LBSTRESU": "U/L", "LBSTNRLO": 5, "LBSTNRHI": 40}
        yield "lb", ids | {"LBSEQ": number} | lab | {"LBDTC": "2024-01-16"}


def _adam(subject, cut):
    ids = {"STUDYID": "Z1", "USUBJID": subject.id}
    actual = _actual(subject, cut)
    planned = {"ARM": subject.arm, "TRT01P": subject.arm, "TRT01PN": subject.either("137.5", "0")}
    given = {"TRT01A": actual.arm, "TRT01AN": actual.either("137.5", "0"), "CUMDOSE": subject.dose(1, cut)}
    yield "adsl", ids | planned | given | {"TRTSDT": "2024-01-02", "AGE": 60, "SEX": "M", "SAFFL": "Y"}
    treatment = {"TRTA": actual.arm, "TRTAN": actual.either("137.5", "0")}
    for number, (term, start, serious, outcome) in enumerate(_events(subject, cut), start=1):
        event = {"AESEQ": number, "AETERM": term, "AEDECOD": term.split()[0], "AEBODSYS": "General", "AESER": serious}
        timing = {"ASTDT": start, "AENDT": "", "TRTEMFL": "Y", "DOSEON": subject.dose(2, cut)}
        yield "adae", ids | treatment | event | {"AESEV": "MILD", "AEOUT": outcome} | timing
    yield "adex", ids | treatment | {"PARAMCD": "TOTAL", "PARAM": "Total (mg)", "AVAL": subject.dose(1, cut)}
    if subject.is_active:
        yield "adpc", ids | treatment | {"PARAMCD": "CONC", "AVAL": "86.25", "ADT": "2024-01-16"}


def _raw(subject, cut):
    ids = {"patient_id": subject.id}
    actual = _actual(subject, cut)
    yield "baseline", ids | {"sex": "F", "age": 44, "x17": subject.either("K", "L"), "Behandlungsarm": actual.arm}
    numbers = {"rand_no": f"{subject.either(1, 2)}0{subject.number}", "result": subject.either("K", "L")}
    yield "randomisation", ids | {"rand_date": "2024-01-01", "group": subject.either("K", "L")} | numbers
    for visit, date in _visits(subject, cut):
        supply = {"q3": f"KIT-{subject.either(1, 2)}{subject.number}{visit}", "q4": subject.either("LOT-77", "")}
        yield (
            "study_drug",
            ids | {"dose_date": date, "drug_name": subject.drug, "amount": subject.dose(visit, cut)} | supply,
        )
        levels = {
            "weight": 70,
            "Plasma concentration": subject.either("86.25", "<0,5"),
            "Batch no": subject.either("LOT-77", "LOT-12"),
        }
        yield "visit_form", ids | {"visit_date": date} | levels | {"remark": _comment(subject, cut)}
    for term, start, serious, outcome in _events(subject, cut):
        judged = {"Relationship to study drug": "Possible", "Action taken with study drug": "Dose reduced"}
        event = {"Event term": term, "Start date": start, "Serious": serious, "Outcome": outcome, "Severity": "Mild"}
        yield "adverse_events", ids | event | judged | {"Dose at onset": subject.dose(2, cut)}


LAYOUTS = {"sdtm": _sdtm, "adam": _adam, "raw": _raw}
