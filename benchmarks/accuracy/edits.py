"""The edits of data cleaning. Each is given a `Cleaning` and a record, and says whether, or which, it edited."""

import numpy as np
import pandas as pd

SUBJECT = "USUBJID"


def ended(cleaning, key):
    """Make an event ongoing in the earlier cut."""
    if cleaning.lead(cleaning.old[key], "end") is None:
        return False
    cleaning.old[key] |= dict.fromkeys(cleaning.form.end) | dict.fromkeys(
        cleaning.form.outcome, "NOT RECOVERED/NOT RESOLVED"
    )
    return True


def coded(cleaning, key):
    """Make a term uncoded in the earlier cut."""
    if cleaning.lead(cleaning.old[key], "coding") is None:
        return False
    cleaning.old[key] |= dict.fromkeys(cleaning.form.coding)
    return True


def recoded(cleaning, key):
    """Give a term another coding in the earlier cut."""
    return cleaning.borrow(key, "coding", cleaning.old)


def respelt(cleaning, key):
    """Misspell or extend a term in the earlier cut."""
    term = cleaning.lead(cleaning.old[key], "term") or ""
    if len(term) < 4:
        return False
    position = int(cleaning.rng.integers(1, len(term) - 1))
    misspellings = (
        term[:position] + term[position + 1 :],
        term[:position] + term[position] + term[position:],
        f"{term} (WORSENING)",
    )
    cleaning.old[key][cleaning.form.term[0]] = cleaning.pick(misspellings)
    return True


def letter_case(cleaning, key):
    """Swap the letter case of a term or test in the earlier cut."""
    columns = cleaning.form.term or cleaning.form.test
    changed = {
        column: cleaning.old[key][column].swapcase() for column in columns if isinstance(cleaning.old[key][column], str)
    }
    cleaning.old[key] |= changed
    return bool(changed)


def corrected(cleaning, key):
    """Give a record another result, severity or dose in the earlier cut."""
    return any(cleaning.borrow(key, part, cleaning.old) for part in ("result", "severity", "dose"))


def units_converted(cleaning, key):
    """Put a result in another unit in the earlier cut."""
    row = cleaning.old[key]
    if cleaning.lead(row, "unit") is None:
        return False
    for column in cleaning.form.unit[1:]:
        if isinstance(row[column], float):
            row[column] = round(row[column] * 0.0555, 4)
    row[cleaning.form.unit[0]] = "OTHER/L"
    return True


def date_moved(cleaning, key):
    """Move a date by a few days in the earlier cut."""
    return cleaning.redate(
        cleaning.old[key], "date", lambda day: day + pd.Timedelta(days=cleaning.pick([-7, -3, -2, -1, 1, 2, 5]))
    )


def date_slip(cleaning, key):
    """Give a date the wrong year, or swap its day and month, in the earlier cut."""

    def wrong_year(day):
        return day.replace(year=day.year - 1)

    slip = cleaning.pick([wrong_year, lambda day: day.replace(month=day.day, day=day.month)])
    done = cleaning.redate(cleaning.old[key], "date", slip)
    if done and slip is wrong_year and cleaning.rng.random() < 0.3:
        cleaning.redate(cleaning.old[key], "end", slip)
    return done


def two_edits(cleaning, key):
    """Make two simple edits to one record, or none."""
    simple = [ended, recoded, respelt, corrected, cleaning.pick([date_moved, date_slip])]
    before = dict(cleaning.old[key])
    done = 0
    for number in cleaning.rng.permutation(len(simple)):
        if done < 2 and simple[number](cleaning, key):
            done += 1
    if done < 2:
        cleaning.old[key] = before
    return done == 2


def _is_event(cleaning, key):
    return cleaning.form.severity and cleaning.form.term and cleaning.lead(cleaning.old[key], "date") is not None


def diagnosis(cleaning, key):
    """Give an event another term in the earlier cut, as when a diagnosis replaces a symptom."""
    if not _is_event(cleaning, key):
        return False
    other = cleaning.source[cleaning.pick(cleaning.of_test[None])]
    cleaning.old[key] |= {column: other[column] for column in (*cleaning.form.term, *cleaning.form.coding)}
    return cleaning.lead(other, "term") != cleaning.lead(cleaning.new[key], "term")


def term_split(cleaning, key):
    """Join two terms in the earlier cut, which are two records in the later one."""
    if not _is_event(cleaning, key):
        return False
    other = cleaning.source[cleaning.pick(cleaning.of_test[None])]
    row = cleaning.new[key]
    if cleaning.lead(other, "term") == cleaning.lead(row, "term"):
        return False
    half = cleaning.add(row | {column: other[column] for column in (*cleaning.form.term, *cleaning.form.coding)})
    both = cleaning.pick([" AND ", ", ", "/"]).join(cleaning.lead(record, "term") for record in (row, other))
    cleaning.old[key] |= dict.fromkeys(cleaning.form.coding) | {cleaning.form.term[0]: both}
    cleaning.halves[half] = key
    return True


def _unscheduled(cleaning, row, tenths):
    number = round(np.floor(cleaning.lead(row, "visit")) + 0.6 + tenths / 10, 1)
    return dict(zip(cleaning.form.visit, (number, f"UNSCHEDULED {number}"), strict=False))


def late_visit(cleaning, key):
    """Add an unscheduled visit to the later cut that takes the number of another."""
    row = cleaning.source[key]
    if (
        cleaning.lead(row, "result") is None
        or cleaning.lead(row, "visit") is None
        or len(cleaning.lead(row, "date") or "") < 10
    ):
        return False
    visit = [
        other
        for other in cleaning.of_subject[row[SUBJECT]]
        if cleaning.lead(cleaning.source[other], "visit") == cleaning.lead(row, "visit")
    ]
    visit = [other for other in visit if cleaning.is_free(other)][:5]
    for visit_key in visit:
        cleaning.old[visit_key] |= _unscheduled(cleaning, row, 1)
        cleaning.new[visit_key] |= _unscheduled(cleaning, row, 2)
        late = cleaning.add(dict(cleaning.old[visit_key]))
        cleaning.redate(cleaning.new[late], "date", lambda day: day - pd.Timedelta(days=4))
        cleaning.borrow(late, "result", cleaning.new)
    return visit


def _repeat(cleaning, key):
    """Add a second result on the day of a corrected one, and return its row or None.

    It has its own time if times are recorded.
    """
    trial = {"wrong": dict(cleaning.old[key]), "repeat": dict(cleaning.new[key])}
    if cleaning.lead(cleaning.old[key], "visit") is None or not all(
        cleaning.borrow(version, "result", trial) for version in trial
    ):
        return None
    # A repeat that is the earlier record to the letter could be told from it by no one.
    if cleaning.lead(trial["wrong"], "result") == cleaning.lead(trial["repeat"], "result"):
        return None
    cleaning.old[key] = trial["wrong"]
    row = cleaning.new[cleaning.add(trial["repeat"])]
    row |= {column: f"{row[column][:10]}T19:40" for column in cleaning.form.date if "T" in str(row[column])}
    return row


def repeat_lab(cleaning, key):
    """Correct a result, and add a repeat on the same day under an unscheduled visit."""
    row = _repeat(cleaning, key)
    if row:
        row |= _unscheduled(cleaning, row, 3)
    return bool(row)


def repeat_in_the_visit(cleaning, key):
    """Correct a result, and add a repeat on the same day under the same visit."""
    return bool(_repeat(cleaning, key))


def replaced(cleaning, key):
    """Delete a record and add an unrelated one: another of the subject's, or one like another subject's."""
    row = cleaning.source[key]
    others = [other for other in cleaning.of_subject[row[SUBJECT]] if other != key and cleaning.is_free(other)]
    if not others:
        return False
    if cleaning.rng.random() < 0.5:
        del cleaning.old[cleaning.pick(others)]
    else:
        like = cleaning.source[cleaning.pick(list(cleaning.of_subject[cleaning.pick(list(cleaning.of_subject))]))]
        if like[SUBJECT] == row[SUBJECT] or not cleaning.form.term:
            return False
        constant = [name for name in row if all(cleaning.source[other][name] == row[name] for other in others)]
        form = cleaning.form
        distinctive = {*form.term, *form.coding, *form.date, *form.end, *form.severity, *form.dose, *form.outcome}
        arrived = cleaning.new[cleaning.add(like | {name: row[name] for name in constant if name not in distinctive})]
        near = cleaning.lead(row, "date") or ""
        first = cleaning.lead(arrived, "date") or ""
        if len(near) >= 10 and len(first) >= 10:
            shift = (
                pd.Timestamp(near[:10]) - pd.Timestamp(first[:10]) + pd.Timedelta(days=cleaning.rng.integers(-60, 61))
            )
            for part in ("date", "end"):
                cleaning.redate(arrived, part, lambda day: day + shift)
    del cleaning.new[key]
    return True


def moved_site(cleaning, key):
    """Give a subject a new ID and site in the later cut."""
    subject = cleaning.source[key][SUBJECT]
    keys = cleaning.of_subject[subject]
    if len(cleaning.of_subject) < 10 or len(keys) > 400:
        return False
    for subject_key in keys:
        if subject_key in cleaning.new:
            cleaning.new[subject_key] |= {SUBJECT: f"799-{subject.rpartition('-')[2]}"}
            cleaning.new[subject_key] |= {"SITEID": "799"} if "SITEID" in cleaning.new[subject_key] else {}
    moved = [subject_key for subject_key in keys if cleaning.is_free(subject_key)]
    # A long lab history would outweigh every other edit, so only some of its records are scored.
    cleaning.kinds |= dict.fromkeys(moved[10:])
    return moved[:10]


# These two count as one edit.
HALVES = (repeat_lab, repeat_in_the_visit)
REPLACED = "A deletion and an unrelated new record"
EDITS = {
    "A subject's ID changed on moving site": moved_site,
    "A late unscheduled visit takes another's number": late_visit,
    "A repeat lab on the day of a corrected one, unscheduled": repeat_lab,
    "The same, under the same visit": repeat_in_the_visit,
    "Ended": ended,
    "Coded": coded,
    "Recoded": recoded,
    "Respelt": respelt,
    "A term or test in another letter case": letter_case,
    "Result, severity or dose corrected": corrected,
    "Units converted": units_converted,
    "A date moved by a few days": date_moved,
    "A wrong year, or day and month swapped": date_slip,
    "Two edits at once": two_edits,
    "A symptom replaced by its diagnosis": diagnosis,
    "One term split into two events": term_split,
    REPLACED: replaced,
}
