"""Everything that is asked of cmdstanpy, in calls that versions 1.3 and 2.0 both take."""

from __future__ import annotations

import logging
import re
import shutil
import tempfile
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any

#: Enough digits for a double to survive CmdStan's CSV file.
DIGITS = 17


def install(*, cores: int) -> None:
    """Download and build the latest CmdStan, and on Windows a compiler if there is none."""
    import cmdstanpy

    log = _capture_log()
    if not cmdstanpy.install_cmdstan(compiler=True, cores=cores):
        raise RuntimeError(_last_message(log))


def build(*, source: str, name: str, destination: str) -> None:
    """Compile `source` in a temporary folder and copy the executable to `destination`."""
    import cmdstanpy

    file = Path(tempfile.mkdtemp()) / f"{name}.stan"
    file.write_text(source, encoding="utf-8")
    try:
        executable = cmdstanpy.compile_stan_file(file)
    except ValueError as error:
        raise RuntimeError(_compiler_complaint(str(error))) from error
    shutil.copy(executable, destination)


def sample(
    *,
    executable: str,
    data: dict[str, Any],
    init: dict[str, Any],
    inv_metric: Any,
    seed: int,
    warmup: int,
    draws: int,
    max_depth: int,
    target_accept: float,
    adapt_metric: bool,
) -> dict[str, Any]:
    """Return one chain's draws of each variable and of each of the sampler's columns."""
    import cmdstanpy

    # All of the warm-up is the closing phase, in which only the step size adapts.
    phases = {"adapt_init_phase": 0, "adapt_metric_window": 0, "adapt_step_size": warmup}
    options: dict[str, Any] = {} if adapt_metric else phases
    output = Path(tempfile.mkdtemp())
    try:
        fit = cmdstanpy.CmdStanModel(exe_file=executable).sample(
            data=data,
            inits=init,
            metric="diag_e",
            inv_metric=inv_metric,
            chains=1,
            seed=seed,
            iter_warmup=max(warmup, 1),  # Without any, CmdStan would not look for a step size.
            iter_sampling=draws,
            max_treedepth=max_depth,
            adapt_delta=target_accept,
            output_dir=output,
            sig_figs=DIGITS,
            refresh=1,
            show_console=True,
            **options,
        )
    except RuntimeError as error:
        raise RuntimeError(_sampler_complaint(str(error), output)) from error
    columns = {name: values[:, 0] for name, values in fit.method_variables().items()}
    return {**fit.stan_variables(), **columns}


def log_density(
    *, executable: str, data: dict[str, Any], values: dict[str, Any]
) -> tuple[float, Any]:
    """Return the log density with its Jacobian, and its unconstrained gradient."""
    import cmdstanpy

    log = _capture_log()
    model = cmdstanpy.CmdStanModel(exe_file=executable)
    try:
        row = model.log_prob(values, data, sig_figs=DIGITS).to_numpy(dtype=float)[0]
    except RuntimeError as error:
        raise RuntimeError(_last_message(log).rpartition("stderr:")[2]) from error
    return float(row[0]), row[1:]


def _capture_log() -> BufferingHandler:
    """cmdstanpy gives the cause of some failures only to its log."""
    handler = BufferingHandler(capacity=1000)
    handler.setLevel(logging.WARNING)
    logging.getLogger("cmdstanpy").addHandler(handler)
    return handler


def _last_message(log: BufferingHandler) -> str:
    return log.buffer[-1].getMessage() if log.buffer else "cmdstanpy gave no reason."


def _compiler_complaint(console: str) -> str:
    """Return the console from its first error on, without the long commands before it."""
    lines = console.splitlines()
    pattern = re.compile(r"(Syntax|Semantic) error|error:|\*\*\*|No such file|not found")
    first = next((i for i, line in enumerate(lines) if pattern.search(line)), 0)
    return "\n".join(lines[first : first + 12])[:800]


def _sampler_complaint(message: str, output: Path) -> str:
    """Return what CmdStan printed after its settings, once each, or the signal that ended it."""
    if ended := re.search(r"retcodes=\[-(?!1\])(\d+)\]", message):
        memory = ", which usually means that memory ran out" if ended[1] == "9" else ""
        return f"CmdStan was ended by signal {ended[1]}{memory}."
    console = "".join(file.read_text(errors="replace") for file in output.glob("*stdout.txt"))
    lines = console.rpartition("\nnum_threads =")[2].splitlines()[1:]
    routine = re.compile("Iteration:|Gradient evaluation|transitions using|Adjust your")
    distinct = dict.fromkeys(line.strip() for line in lines if not routine.search(line))
    return " ".join(list(distinct)[-8:]).strip() or "CmdStan stopped without giving a reason."
