"""The events that a team's alerts listen for."""

from prefect.events import emit_event

from cutreview.flows.artifacts import slug


def announce(study: str, outcome: str, cut: str = "", run: str = "") -> None:
    """`cut` and `run` are empty when the trouble came before any. No cause is given, since it may quote data."""
    resource = {"prefect.resource.id": f"cutreview.study.{slug(study)}", "prefect.resource.name": study}
    payload = {"study": study, "cut": cut, "run": run}
    emit_event(f"cutreview.cut.{outcome}", {**resource, "cutreview.cut": cut}, payload=payload)
