"""Turn the files, datasets and records that were not examined into one priority's caveat."""

from dataclasses import dataclass, field

from cutreview.schemas.meanings import NotCheckedReason
from cutreview.schemas.wording import counted


@dataclass
class Coverage:
    """How far one priority's count can be trusted, across the whole transfer."""

    # Whether any dataset could answer.
    judged: bool
    # All reasons, about files, datasets and records. With none, the count is proved.
    reasons: list[NotCheckedReason] = field(default_factory=list)
    files_not_read: int = 0
    # For each dataset that has any, the number of records that were not examined.
    not_examined: dict[str, int] = field(default_factory=dict)
    # Whether nothing can answer since the transfer, or the study, has no such data.
    has_no_data: bool = False

    @property
    def is_in_question(self) -> bool:
        """Whether there may be hits that were not found."""
        return bool(self.files_not_read or self.not_examined or (self.reasons and not self.has_no_data))

    def headline(self, found: int) -> str:
        """Return what a card shows in large type. A bare 0 is proved."""
        if found:
            return f"{found:,}"
        if not self.is_in_question:
            return "No data" if self.has_no_data else "0"
        return "0 found" if self.judged and not self.files_not_read else "Not checked"

    @property
    def caveat(self) -> str:
        """One short line on what was not examined. It is empty if everything was."""
        parts = []
        if self.files_not_read:
            files = "1 file or sheet was" if self.files_not_read == 1 else f"{self.files_not_read} files or sheets were"
            parts.append(f"{files} not read")
        if self.not_examined:
            count = sum(self.not_examined.values())
            records = counted(count, "changed record")
            names = list(self.not_examined)
            datasets = names[0] if len(names) == 1 else f"{len(names)} datasets"
            parts.append(f"{records} in {datasets} {'was' if count == 1 else 'were'} not examined")
        if self.is_in_question and not parts:
            parts.append("not all data could be examined")
        return "; ".join(parts)
