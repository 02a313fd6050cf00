"""Print the public surface as it is now: ``python -m tests.surface.current``.

An entry is a name and its words. Words before ``*`` are arguments that may be given by position.
The rest have no order: keywords, flags, ``.attributes``, ``<base classes>`` and ``'choices'``.
An argument or flag with ``=`` may be left out.
"""

import argparse
import dataclasses
import inspect
import re
import textwrap

import gpdcm_stan as gp
from gpdcm_stan.cli import build_parser
from gpdcm_stan.core.resources import bundled
from gpdcm_stan.rbridge.conversion import RECORDS
from tests.rbridge.test_package import INNER


def surface():
    """Return {name: its words} for Python, the command line and R."""
    entries = [*_python(), *_command("gpdcm", build_parser()), *_r()]
    return {
        name: [re.sub(r"\s", "", word) for word in (*ordered, "*", *others)]
        for name, ordered, others in entries
    }


def _python():
    public = {f"gp.{name}": getattr(gp, name) for name in gp.__all__}
    returned = {record.__name__: record for record in RECORDS if record not in public.values()}
    for name, thing in (public | returned).items():
        if inspect.isfunction(thing):
            yield name, *_arguments(thing)
        else:
            yield from _class(name, thing, constructed=name in public)


def _class(name, kind, constructed):
    fields = getattr(kind, "__dataclass_fields__", {})
    members = sorted(member for member in {*dir(kind), *fields} if not member.startswith("_"))
    methods = [member for member in members if inspect.isfunction(getattr(kind, member, None))]
    if issubclass(kind, Exception):
        yield name, [], [f"<{base.__name__}>" for base in kind.__mro__[1:-3]]
        return
    ordered, named = (
        _arguments(kind) if constructed and dataclasses.is_dataclass(kind) else ([], [])
    )
    yield name, ordered, [*named, *(f".{member}" for member in members if member not in methods)]
    for method in methods:
        yield f"{name}.{method}", *_arguments(getattr(kind, method))


def _arguments(function):
    ordered, named = [], []
    for name, argument in inspect.signature(function).parameters.items():
        if argument.kind is argument.VAR_KEYWORD:
            named.append("...")
        elif name != "self" and not name.startswith("_"):
            word = name if argument.default is argument.empty else f"{name}={argument.default!r}"
            (named if argument.kind is argument.KEYWORD_ONLY else ordered).append(word)
    return ordered, named


def _command(name, parser):
    ordered, flags, below = [], [], []
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for command, own in action.choices.items():
                below += _command(f"{name} {command}", own)
            continue
        default = _default(action)
        if action.option_strings:
            flags += [flag + default for flag in action.option_strings]
        else:
            ordered.append(action.dest.upper() + default)
        if action.choices:
            below.append((f"{name} {action.option_strings[-1]}", [], map(repr, action.choices)))
    return [(name, ordered, flags), *below]


def _default(action):
    # Whether argparse calls the remaining arguments required depends on Python's version.
    if action.required and action.nargs != argparse.REMAINDER:
        return ""
    unset = action.nargs == 0 or action.default in (None, [], argparse.SUPPRESS)
    return "=" if unset else f"={action.default!r}"


def _r():
    folder = bundled("r_bridge")
    namespace = (folder / "NAMESPACE").read_text(encoding="utf-8")
    formals = _r_formals("\n".join(p.read_text(encoding="utf-8") for p in folder.glob("R/*.R")))
    methods = re.findall(r'S3method\("?(?:\w+::)?([^",]+)"?, ([\w.]+)\)', namespace)
    for name in [*re.findall(r"export\((\w+)\)", namespace), *map(".".join, methods)]:
        words = formals[INNER.get(name, name)]
        dots = words.index("...") if "..." in words else len(words)
        yield f"R {name}", words[:dots], words[dots:]


def _r_formals(source):
    """Return each function's arguments from the text, so that the test needs no R."""
    call = r"\([^()]*\)"  # a default may hold one, as in `tau = c(1, 1)`
    heads = re.findall(rf"^`?(\S+?)`? <- function\(((?:{call}|[^()])*)\)", source, re.M)
    formals = {
        name: [word.strip() for word in re.findall(rf"(?:{call}|[^(),])+", head)]
        for name, head in heads
    }
    aliases = re.findall(r"^(\S+) <- (\S+)$", source, re.M)
    return formals | {name: formals[other] for name, other in aliases if other in formals}


if __name__ == "__main__":
    wrap = textwrap.TextWrapper(100, "", "    ", break_long_words=False, break_on_hyphens=False)
    for name, words in surface().items():
        print(wrap.fill(f"{name}: {' '.join(words).removesuffix('*')}"))
