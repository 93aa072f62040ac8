"""What a blinded study masks beyond the conventions, and what it shows in spite of them."""

from pydantic import field_validator

from cutreview.schemas.profile.base import Names, Section


class Blinding(Section):
    """What is masked in a study with `blinded: true`, besides what cutreview recognises."""

    # Each is `COLUMN` or `DATASET.COLUMN`, and `*` stands for any text.
    mask: Names = []
    unmask: Names = []
    tests: Names = []
    names: Names = []
    # By dataset, whether none of its rows is shown.
    withhold: dict[str, bool] = {}

    @field_validator("withhold")
    @classmethod
    def _upper_case(cls, by_dataset: dict[str, bool]) -> dict[str, bool]:
        return {name.upper(): is_withheld for name, is_withheld in by_dataset.items()}
