"""Which column of an item-per-row export is which."""

from dataclasses import dataclass

from cutreview.schemas.errors import TransferError, nearest_name
from cutreview.schemas.profile.reading import ItemColumns
from cutreview.tasks.ingest.edc.layouts import export_names, named, subject_of_items


@dataclass(frozen=True)
class ItemRoles:
    """The columns of an export that has one row per item."""

    item: str
    value: str
    # The columns that the items of one record share. The subject comes first.
    record: list[str]
    # Those of `record` that name it in every cut. It is empty if the file does not number its records.
    key: list[str]
    label: str | None
    form: str | None
    form_title: str | None
    code: str | None
    unit: str | None
    edited: str | None
    # The time and the author of an item's last edit. A record gets those of its latest edit.
    of_the_edit: list[str]
    group: list[str]

    @property
    def about_the_item(self) -> list[str | None]:
        """The columns that describe one item, and not its record."""
        return [self.item, self.value, self.label, self.code, self.unit, *self.group]


def item_roles(columns: list[str], stated: ItemColumns | None) -> ItemRoles | None:
    """Return the roles of these columns, or None if they are not those of an item-per-row export."""
    known = export_names("items")

    def every(*roles: str) -> list[str]:
        return named(columns, [name for role in roles for name in known[role]])

    def first(role: str) -> str | None:
        return next(iter(every(role)), None)

    label = first("label")
    form = first("form")
    if stated and named(columns, [stated.item]):
        item = _required(columns, stated.item)
        value = _required(columns, stated.value)
        record = [_required(columns, name) for name in stated.record]
        key = record
        if stated.label:
            label = _required(columns, stated.label)
        if stated.form:
            form = _required(columns, stated.form)
    elif subject := subject_of_items(columns):
        item = every("item")[0]
        value = every("value")[0]
        visit = every("visit")[:1]
        numbers = [column for column in every("repeat", "form_count", "group_repeat") if column != subject]
        record = [subject, *visit, *numbers]
        if first("form_count"):
            key = [subject, *visit, *every("form_count", "group_repeat")]
        else:
            key = record if numbers else []
    else:
        return None
    return ItemRoles(
        item=item,
        value=value,
        record=record,
        key=key,
        label=label,
        form=form,
        form_title=first("form_title"),
        code=first("code"),
        unit=first("unit"),
        edited=first("edited"),
        of_the_edit=every("edited", "editor"),
        group=every("group"),
    )


def _required(columns: list[str], name: str) -> str:
    found = named(columns, [name])
    if not found:
        raise TransferError(
            f"it has no column '{name}', which read.item_columns names.", fix=nearest_name(name, columns)
        )
    return found[0]
