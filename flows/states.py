"""How a run that cannot go on ends: Held or Failed, with one message."""

import json
from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, TypeVar
from urllib.parse import quote

from prefect import get_run_logger
from prefect.runtime import deployment, flow_run
from prefect.states import Failed

from cutreview.flows.log import drop_prefects_repeats
from cutreview.flows.privacy import original
from cutreview.flows.ui import ui_address
from cutreview.schemas.errors import CutHeld, CutreviewError

_P = ParamSpec("_P")
_R = TypeVar("_R")


def ending_plainly(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Decorate a flow's function so that a `CutreviewError` ends the run as Held or Failed, with no traceback.

    Prefect still raises the error in the code that called the flow.
    """

    @wraps(function)
    def flow_function(*arguments: _P.args, **options: _P.kwargs) -> Any:
        drop_prefects_repeats()
        try:
            return function(*arguments, **options)
        except CutreviewError as error:
            cause = original(error)
            if not isinstance(cause, CutHeld):
                get_run_logger().error("%s", error)
                return Failed(message=str(error), data=error)
            message = _held_message(error, cause)
            get_run_logger().warning("%s", f"{message}\n{_form_addresses(cause)}".rstrip())
            return Failed(name="Held", message=message, data=error)

    return flow_function


def _held_message(error: CutreviewError, held: CutHeld) -> str:
    """Return the message of a held cut, with the fix that applies in Prefect's UI."""
    form = f"under Deployments, make a custom run of review, with cut {held.cut}"
    fix = f"Ask the sender for a complete transfer. If this one is correct, accept it: {form} and accept turned on."
    if held.lacks_datasets:
        fix = (
            f"Ask the sender for a complete transfer. If the missing datasets were deleted, accept it: {form} "
            "and accept turned on. If they were not sent, turn on carry_forward instead, which keeps them as they were."
        )
    return str(CutreviewError(error.cause, file=error.file, fix=fix))


def _form_addresses(held: CutHeld) -> str:
    """Return the address of the form for each answer to a held cut, or empty text if no deployment started this run."""
    deployment_id = deployment.get_id()
    if not deployment_id:
        return ""

    def address(answer: str) -> str:
        parameters = {"study": flow_run.get_parameters()["study"], "cut": held.cut, answer: True}
        return ui_address(f"deployments/deployment/{deployment_id}/run?parameters={quote(json.dumps(parameters))}")

    if held.lacks_datasets:
        return f"They were deleted: {address('accept')}\nThey were not sent: {address('carry_forward')}"
    return address("accept")
