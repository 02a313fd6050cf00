"""The package's messages name Python keywords. On the command line they must name flags."""

from __future__ import annotations

import ast
import re
import shlex
from contextlib import suppress

from gpdcm_stan.cli import fitting, reading

_READER = "|".join(reading.OPTIONS)
_KEYWORDS = "|".join(fitting.KEYWORDS) + (
    "|both|source|best_guess|observed_only|chunk_rows|methods|mechanism|on|strength|bom|escape_formulas"
)
_QUOTED = r"""(?:'(?:[^'\\\n]|\\.)*'|"[^"\n]*")"""
_MAPPING = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}"
# A quoted name or cell is matched first, and kept: it is the user's, whatever it looks like.
_MENTION = re.compile(
    rf"(?<!\w){_QUOTED}"
    rf"|\b[Tt]he option (?P<option>{_READER})\b"
    rf"|(?<= )(?P<bare>header_row|max_uses|a_only|b_only)(?=[.,]?(?: |$))"
    rf"|^(?P<subject>{_KEYWORDS}|{_READER})(?= has no effect| must | names )"
    rf"|(?<![^\s(])(?P<keyword>{_KEYWORDS})=(?P<value>{_MAPPING}|{_QUOTED}|\w*)"
)
_PHRASES = {
    "(None means missing)": "(nothing after = means missing)",
    "rows=False": "--without-rows",
    "fit.save() wrote; to read a table, use read_table().": "`gpdcm fuse --save` wrote.",
    "columns in classes.": "columns in --classes.",
    "Lower k,": "Lower --k,",
    "Each of methods": "Each of --methods",
    "on and strength have": "--on and --strength have",
    "pass an ordered Categorical, or map": "map",
    "which --text names.": "which --text names (--text a:NAME is for file A alone).",
}


def with_flags(message: str) -> str:
    """Return the message with its remedies as they are typed in a shell.

    >>> with_flags("Pass max_uses=3, or recode={'b': {'sex': {1: 'M', 9: None}}}.")
    'Pass --max-uses 3, or --recode b:sex:1=M,9=.'
    """
    message = _MENTION.sub(_as_flag, message)
    for phrase, replacement in _PHRASES.items():
        message = message.replace(phrase, replacement)
    return message


def _as_flag(mention: re.Match[str]) -> str:
    name = mention["option"] or mention["bare"] or mention["subject"] or mention["keyword"]
    if not name:
        return mention[0]
    flag, value = f"--{name.replace('_', '-')}", mention["value"]
    if not value or value == "True":
        return flag
    if value == "False":
        return flag.replace("--", "--no-")
    with suppress(SyntaxError, ValueError, AttributeError):
        if name == "universe":
            pairs = ast.literal_eval(value).items()
            return " ".join(f"{flag} {_for_shell(_quoted(x, ':') + ':' + own)}" for x, own in pairs)
        if name == "linked":
            pairs = ast.literal_eval(value).items()
            links = [f"{':'.join(_quoted(y, ':,=') for y in pair)}={r}" for pair, r in pairs]
            return f"{flag} {shlex.quote(','.join(links))}"
    try:
        # A message shows that a mapping goes on with dots, which Python would not parse.
        typed = _as_typed(ast.parse(value.replace(", ...}", "}"), mode="eval").body)
    except SyntaxError:
        return f"{flag} {value}"
    return f"{flag} {shlex.quote(typed + (',...' if ', ...}' in value else ''))}"


def _for_shell(text: str) -> str:
    """Prefer double quotes, in which a condition's own quotes stay readable."""
    return (
        f'"{text}"' if "'" in text and not re.search(r'["$`\\]|!(?!=)', text) else shlex.quote(text)
    )


def _as_typed(node: ast.expr) -> str:
    """Write a Python value, or a placeholder such as ``old``, as the `values` module reads it."""
    if isinstance(node, ast.Constant):
        return "" if node.value is None else str(node.value)
    if not isinstance(node, ast.Dict):
        return ast.unparse(node)
    items = []
    for key, entry in zip(filter(None, node.keys), node.values, strict=True):
        if isinstance(entry, ast.Dict):
            items.append(f"{_quoted(_as_typed(key), ':')}:{_as_typed(entry)}")
        else:
            items.append(_quoted(f"{_as_typed(key)}={_as_typed(entry)}", ","))
    return ",".join(items)


def _quoted(text: str, separators: str) -> str:
    if set(separators) & set(text) or text.startswith('"'):
        return '"' + text.replace('"', '""') + '"'
    return text
