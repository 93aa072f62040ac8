"""The keyword screen: find the new and changed cells of any dataset that may tell of a death.

It needs no kind and no role, so it also works on a layout that nobody has mapped. The numbered cases are those of the
table "Possible deaths" in docs/coverage.md.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.tasks.columns.arrays import TEXT, mask
from cutreview.tasks.columns.meanings import Meanings
from cutreview.tasks.columns.meanings.conventions import convention, fits, squeezed
from cutreview.tasks.columns.values import as_arrow
from cutreview.tasks.coverage.death_words import asks_about_death, asks_if_alive, which_speak_of_death

_LONGEST_VALUE = 300


@dataclass(frozen=True)
class ScreenedCells:
    """A dataset at two cuts, and which of its cells to search."""

    old: Meanings
    new: Meanings
    # For each new row, the row of its previous version, or -1.
    old_row: np.ndarray
    # The positions of the new and changed rows.
    changed_rows: np.ndarray
    # In these columns a change marks its row. In any other, such as an ignored one, all rows are searched.
    compared: Collection[str]


def cells_about_death(cells: ScreenedCells) -> dict[int, str]:
    """Return each new row that may tell of a death, with the cells that say so as `label: value`."""
    new = cells.new
    if new.domain in convention("domains")["design"]:
        return {}
    questions, answers = _questions_and_answers(new)
    lines: dict[int, list[str]] = {}
    for column in new.frame.columns:
        rows = cells.changed_rows if column in cells.compared else np.arange(len(new.frame))
        if column in questions:
            mentions = _answers_about_death(cells, column, answers, rows)
        else:
            mentions = _values_about_death(cells, column, rows)
        for row, line in mentions:
            lines.setdefault(row, []).append(line)
    return {row: "\n".join(dict.fromkeys(found)) for row, found in lines.items()}


def _values_about_death(cells: ScreenedCells, column: str, rows: np.ndarray) -> Iterator[tuple[int, str]]:
    new = cells.new
    label = new.column_info(column).label

    # Case 1. The value, or its label, has a word for death.
    is_hit = _has_death_word(new, column, rows)

    # The rule for deaths has accounted for each value of the columns that it reads.
    is_read_by_rule = new.companions.get(column, column) in new.died.columns
    if not is_read_by_rule and column not in new.bookkeeping:
        # Case 2. The column is about death, and the cell says yes or has any value but no.
        if asks_about_death(str(column), label):
            is_hit |= _says_more_than_no(new, column)[rows]

        # Case 3. The column asks if the subject is alive, and the cell says no.
        elif asks_if_alive(str(column), label):
            is_hit |= new.understood(column, "yes or no").are("no")[rows]

    found = rows[is_hit]
    found = found[_has_changed(cells, column, found)]
    for row, value in zip(found.tolist(), new.text(column, found).to_pylist(), strict=True):
        yield row, _line(label or str(column), value)


def _answers_about_death(
    cells: ScreenedCells, question: str, answers: list[str], rows: np.ndarray
) -> Iterator[tuple[int, str]]:
    """Apply cases 2 and 3 to a dataset with one row per question, where a value stands for the column's label."""
    new = cells.new
    texts = new.distinct(question)
    is_about_death = np.array([bool(text and asks_about_death(text, text)) for text in texts.worded], dtype=bool)
    is_about_life = np.array([bool(text and asks_if_alive(text, text)) for text in texts.worded], dtype=bool)
    if not is_about_death.any() and not is_about_life.any():
        return
    asked = texts.of_row[rows]
    for answer in answers:
        is_hit = is_about_death[asked] & _says_more_than_no(new, answer)[rows]
        is_hit |= is_about_life[asked] & new.understood(answer, "yes or no").are("no")[rows]
        found = rows[is_hit]
        found = found[_has_changed(cells, answer, found) | _has_changed(cells, question, found)]
        for row, value in zip(found.tolist(), new.text(answer, found).to_pylist(), strict=True):
            yield row, _line(texts.worded[texts.of_row[row]] or "", value)


def _questions_and_answers(meanings: Meanings) -> tuple[list[str], list[str]]:
    """Return the columns of the question and of the answer, if the dataset has one row per question."""
    rules = convention("death_words")
    columns = list(meanings.frame.columns)
    # An event that the form lists in advance is a question too, and --OCCUR answers it.
    occurs = meanings.columns("occurred")
    if occurs and meanings.filled(occurs[0]).all():
        return meanings.columns("term", "coded_term", "category"), occurs
    answers = [column for column in columns if fits(rules["answer_columns"], squeezed(column))]
    questions = [column for column in columns if fits(rules["question_columns"], squeezed(column))]
    if not answers:
        return [], []
    return [column for column in questions if column not in answers], answers


def _has_death_word(meanings: Meanings, column: str, rows: np.ndarray) -> np.ndarray:
    """Return whether each of these rows has a word for death in its value or in the value's label."""
    values = as_arrow(meanings.frame[column])
    labels = meanings.column_info(column).value_labels
    is_hit = np.zeros(len(rows), dtype=bool)
    if values.type == TEXT:
        if len(rows) < len(values):
            values = values.take(rows)
        distinct = values.unique()
        speaking = distinct.filter(which_speak_of_death(distinct))
        if len(speaking):
            is_hit |= mask(pc.is_in(values, speaking))
    if labels:
        all_labels = pa.array(list(labels.values()), TEXT)
        speaking = all_labels.filter(which_speak_of_death(all_labels))
        if len(speaking):
            is_hit |= mask(pc.is_in(meanings.text(column, rows), speaking))
    return is_hit


def _says_more_than_no(meanings: Meanings, column: str) -> np.ndarray:
    return ~meanings.understood(column, "died").are("", "no", "unknown")


def _has_changed(cells: ScreenedCells, column: str, rows: np.ndarray) -> np.ndarray:
    """Return whether each of these rows is new, or has another value in this column than before."""
    has_changed = np.ones(len(rows), dtype=bool)
    old_rows = cells.old_row[rows]
    is_matched = old_rows >= 0
    if column in cells.old.frame.columns and is_matched.any():
        before = cells.old.text(column, old_rows[is_matched])
        now = cells.new.text(column, rows[is_matched])
        has_changed[is_matched] = ~mask(pc.equal(pc.utf8_trim_whitespace(before), pc.utf8_trim_whitespace(now)))
    return has_changed


def _line(label: str, value: str | None) -> str:
    return f"{label.rstrip('?:')}: {(value or '')[:_LONGEST_VALUE]}"
