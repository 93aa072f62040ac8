"""Which column of an item-per-row export is which."""

from dataclasses import dataclass

from cutreview.schemas.errors import TransferError, nearest_name
from cutreview.schemas.profile.reading import ItemColumns
from cutreview.tasks.ingest.edc.layouts import named, names, subject_of_items


@dataclass(frozen=True)
class Roles:
    item: str
    value: str
    # The subject first.
    record: list[str]
    # Those of `record` that name it in every cut. Empty, where the file does not number its records.
    key: list[str]
    label: str | None
    form: str | None
    form_title: str | None
    code: str | None
    unit: str | None
    edited: str | None
    # Of the last edit, and so of the record.
    of_the_edit: list[str]
    group: list[str]

    @property
    def described(self) -> list[str | None]:
        """The columns that are about one item, and not about its record."""
        return [self.item, self.value, self.label, self.code, self.unit, *self.group]


def roles_of(columns: list[str], stated: ItemColumns | None) -> Roles | None:
    """None, unless these are the columns of an item-per-row export."""
    known = names("items")

    def every(*roles: str) -> list[str]:
        return named(columns, [name for role in roles for name in known[role]])

    def first(role: str) -> str | None:
        return next(iter(every(role)), None)

    label, form = first("label"), first("form")
    if stated and named(columns, [stated.item]):
        item, value, *record = (_required(columns, name) for name in (stated.item, stated.value, *stated.record))
        label = _required(columns, stated.label) if stated.label else label
        form, key = _required(columns, stated.form) if stated.form else form, record
    elif subject := subject_of_items(columns):
        item, value, visit = every("item")[0], every("value")[0], every("visit")[:1]
        numbers = [column for column in every("repeat", "form_count", "group_repeat") if column != subject]
        record = [subject, *visit, *numbers]
        key = [subject, *visit, *every("form_count", "group_repeat")] if first("form_count") else record * bool(numbers)
    else:
        return None
    return Roles(
        *(item, value, record, key, label, form),
        *(first("form_title"), first("code"), first("unit"), first("edited")),
        of_the_edit=every("edited", "editor"),
        group=every("group"),
    )


def _required(columns: list[str], name: str) -> str:
    if not (found := named(columns, [name])):
        raise TransferError(
            f"it has no column '{name}', which read.item_columns names.", fix=nearest_name(name, columns)
        )
    return found[0]
