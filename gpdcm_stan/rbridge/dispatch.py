"""The one entry by which R calls Python."""

from __future__ import annotations

import os
import traceback
import warnings
from contextlib import ExitStack, redirect_stderr
from typing import Any

from gpdcm_stan import __version__
from gpdcm_stan.core.errors import FusionWarning, InputError, SamplerError
from gpdcm_stan.core.resources import bundled
from gpdcm_stan.rbridge import calls, serial
from gpdcm_stan.rbridge.callbacks import Callbacks, Channel, Console, RFunctionFailed
from gpdcm_stan.rbridge.conversion import Converter
from gpdcm_stan.rbridge.formulas import Regression
from gpdcm_stan.rbridge.serial import Vector
from gpdcm_stan.rbridge.wording import in_r_terms


def serve(request: Any, channel: Channel) -> bytearray:
    """Answer a serialised request. However the call ends, the reply says so: nothing is raised."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FusionWarning)
        try:
            reply = {"status": "ok", "value": _answer(serial.loads(bytes(request)), channel)}
        except KeyboardInterrupt:
            reply = {"status": "interrupt"}
        except RFunctionFailed:
            reply = {"status": "callback"}
        except Exception as error:
            reply = {"status": "error", **_condition(error)}
    messages = list(dict.fromkeys(in_r_terms(str(warning.message)) for warning in caught))
    return bytearray(serial.dumps(Converter().to_r({**reply, "warnings": messages})))


def _answer(request: Vector, channel: Channel) -> Any:
    converter = Converter()
    fields = request.items()
    name, version, watched, weighted = (
        converter.to_python(fields[key]) for key in ("name", "version", "watched", "weighted")
    )
    _check_version(version)
    arguments = converter.to_python(fields["arguments"]) or {}
    converter.classes.follow(arguments.get("rename"), arguments.get("recode"))
    callbacks = Callbacks(channel, converter)
    if weighted is not None:
        arguments["analysis"] = callbacks.analysis(weighted=weighted)
    if formula := converter.to_python(fields.get("formula")):
        arguments["analysis"] = Regression.of(formula, callbacks.ask, arguments)
    with ExitStack() as stack:
        if watched is not None:
            console: Any = stack.enter_context(Console(callbacks, watched=watched))
            stack.enter_context(redirect_stderr(console))
        result = calls.call(name, arguments)
    converter.classes.keeps_missing_codes = name in ("predict", "impute")
    return converter.to_r(result, rows=name in calls.GIVE_ROWS)


def _check_version(version: str) -> None:
    if version != __version__:
        raise InputError(
            f"The R package is version {version}, and the Python toolkit {__version__}. Run "
            f'install.packages("{bundled("r_bridge").as_posix()}", repos = NULL, type = "source") '
            "and restart R."
        )


def _condition(error: Exception) -> dict[str, Any]:
    if isinstance(error, InputError | SamplerError):
        kind = "input" if isinstance(error, InputError) else "sampler"
        return {"class": f"gpdcm_{kind}_error", "message": in_r_terms(str(error))}
    if os.environ.get("GPDCM_DEBUG"):
        traceback.print_exception(error)
    return {"class": "gpdcm_python_error", "message": f"{type(error).__name__}: {error}"}
