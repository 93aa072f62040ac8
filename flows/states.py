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
    """For a flow's function. Prefect still raises the error in whoever called the flow."""

    @wraps(function)
    def flow_function(*arguments: _P.args, **options: _P.kwargs) -> Any:
        drop_prefects_repeats()
        try:
            return function(*arguments, **options)
        except CutreviewError as error:
            if not isinstance(held := original(error), CutHeld):
                get_run_logger().error("%s", error)
                return Failed(message=str(error), data=error)
            message = _for_the_form(error, held.cut)
            get_run_logger().warning("%s", f"{message}\n{_form_address(held.cut)}".rstrip())
            return Failed(name="Held", message=message, data=error)

    return flow_function


def _for_the_form(error: CutreviewError, cut: str) -> str:
    fix = (
        "Ask the sender for a whole transfer. If this one is right, accept it: under Deployments, "
        f"make a custom run of review, with cut {cut} and accept turned on."
    )
    return str(CutreviewError(error.cause, file=error.file, fix=fix))


def _form_address(cut: str) -> str:
    """The form, filled in, if the run came from one."""
    if not (own := deployment.get_id()):
        return ""
    parameters = {"study": flow_run.get_parameters()["study"], "cut": cut, "accept": True}
    return ui_address(f"deployments/deployment/{own}/run?parameters={quote(json.dumps(parameters))}")
