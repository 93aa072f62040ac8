"""Choose which vendors' datasets are compared with which of the EDC's visits or sample logs."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from cutreview.schemas.errors import nearest_name
from cutreview.schemas.meanings import Role
from cutreview.schemas.profile.reconciliation import Reconciliation
from cutreview.tasks.columns.meanings import Meanings
from cutreview.tasks.columns.meanings.conventions import convention, fits, squeezed
from cutreview.tasks.flag.ecg_intervals import holds_ecgs
from cutreview.tasks.reconcile.deliveries import DatasetOrigin
from cutreview.tasks.reconcile.events import subject_keys
from cutreview.tasks.validate.checks.trial import missing_role_reason


@dataclass
class SampleComparison:
    """One vendor's samples of one kind, and the EDC's record of them."""

    # What messages call a sample: `lab sample` or `ECG`.
    noun: str
    log: Meanings
    log_delivery: DatasetOrigin
    vendor_delivery: DatasetOrigin
    # No sample is asked for at their visits.
    screen_failures: list[str]
    # Chemistry and haematology may come as two datasets, and are still one sample.
    results: list[Meanings] = field(default_factory=list)


def sample_comparisons(
    datasets: Mapping[str, Meanings], deliveries: Mapping[str, DatasetOrigin], settings: Reconciliation
) -> tuple[list[SampleComparison], list[str]]:
    """Return the comparisons to make, and the reasons that others cannot be made."""
    sources = {name: deliveries.get(name, DatasetOrigin()) for name in datasets}
    log_of = _default_logs(datasets, sources)
    log_of |= {name.upper(): log.upper() for name, log in settings.samples.items()}
    comparisons: dict[tuple[str, str, str], SampleComparison] = {}
    reasons = []
    for name, log in sorted(log_of.items()):
        if log == "NONE":
            continue
        if obstacles := list(_obstacles(name, log, datasets)):
            reasons += obstacles
            continue
        noun = _noun(datasets[name]) or "sample"
        comparison = SampleComparison(noun, datasets[log], sources[log], sources[name], _screen_failures(datasets))
        comparisons.setdefault((sources[name].source, noun, log), comparison).results.append(datasets[name])
    return list(comparisons.values()), list(dict.fromkeys(reasons))


def _screen_failures(datasets: Mapping[str, Meanings]) -> list[str]:
    forms = [form for form in datasets.values() if form.subject and form.kind in ("subjects", "disposition")]
    return [subject for form in forms for subject in subject_keys(form)[form.screen_failure.yes]]


def _noun(dataset: Meanings) -> str | None:
    if dataset.kind == "labs":
        return "lab sample"
    return "ECG" if holds_ecgs(dataset) else None


def _default_logs(datasets: Mapping[str, Meanings], deliveries: Mapping[str, DatasetOrigin]) -> dict[str, str]:
    """Return the labs and ECGs of the other sources, each with the main source's log, or "" if it has none."""
    edc = {name: dataset for name, dataset in datasets.items() if not deliveries[name].source}
    visits = [name for name, dataset in edc.items() if dataset.kind == "visits"]
    pattern = convention("safety_cases")["sample_log"]
    lab_logs = [name for name, dataset in edc.items() if fits(pattern, squeezed(name), squeezed(dataset.dataset.label))]
    log_of = {}
    for name, dataset in datasets.items():
        if name not in edc and not dataset.is_analysis and _noun(dataset):
            candidates = lab_logs + visits if dataset.kind == "labs" else visits
            log_of[name] = next(iter(candidates), "")
    return log_of


def _obstacles(name: str, log: str, datasets: Mapping[str, Meanings]) -> Iterator[str]:
    if not log:
        yield f"No dataset was recognised as the EDC's visits or samples for {name} (reconciliation.samples.{name})."
        return
    needs: list[tuple[Role, ...]] = [("subject",), ("date", "start")]
    for needed in (name, log):
        if needed not in datasets:
            yield f"This cut has no dataset {needed} (reconciliation.samples). {nearest_name(needed, datasets)}"
            continue
        yield from (missing_role_reason(needed, roles[0]) for roles in needs if not datasets[needed].column(*roles))
