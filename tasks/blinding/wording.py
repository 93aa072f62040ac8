"""What a blinded study tells its people about the masking."""

from dataclasses import dataclass

from cutreview.schemas.dataset import Dataset
from cutreview.tasks.blinding.masking import WITHHELD

STILL_UNMASKED = (
    "The study is blinded. The folders data/ and history/ are not masked. Outputs and workbooks "
    "that were written before the study was blinded are not masked either. Do not let blinded staff read them."
)


@dataclass(frozen=True)
class MaskedColumns:
    """What is masked in one dataset."""

    dataset: str
    # The columns of which every value is masked, and those of which some are.
    whole: list[str]
    in_part: list[str]
    is_withheld: bool

    def __str__(self) -> str:
        if self.is_withheld:
            return WITHHELD
        parts = [f"{', '.join(self.whole)}."] if self.whole else []
        if self.in_part:
            parts.append(f"Some values of {', '.join(self.in_part)}.")
        return " ".join(parts)


def what_is_masked(datasets: list[Dataset]) -> list[MaskedColumns]:
    """Return an entry for each of these masked datasets in which anything is masked."""
    entries = [
        MaskedColumns(
            dataset=dataset.name,
            whole=[column for column, info in dataset.columns.items() if info.masked == "all"],
            in_part=[column for column, info in dataset.columns.items() if info.masked == "some"],
            is_withheld=WITHHELD in dataset.warnings,
        )
        for dataset in datasets
    ]
    return [entry for entry in entries if str(entry)]
