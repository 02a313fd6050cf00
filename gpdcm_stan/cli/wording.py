"""The package's messages name Python keywords. On the command line they must name flags."""

from __future__ import annotations

import re
import shlex

_READER = "encoding|sep|decimal|header_row|sheet|missing|text"
_KEYWORDS = (
    "method|common|types|latent_dim|inference|backend|weights|both|rename|recode|ignore|literal|"
    "exact|basis_size|starts|chains|warmup|draws|k|max_uses|classes|source|best_guess|"
    "observed_only|chunk_rows|seed|methods|mechanism|on"
)
_QUOTED = r"'[^'\n]*'"
_MAPPING = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}"
# A quoted name or cell is matched first, and kept: it is the user's, whatever it looks like.
_MENTION = re.compile(
    rf"(?<!\w){_QUOTED}"
    rf"|\b[Tt]he option (?P<option>{_READER})\b"
    rf"|(?<=or )(?P<bare>header_row)\b"
    rf"|^(?P<subject>{_KEYWORDS}|{_READER})(?= has no effect| must )"
    rf"|(?<![^\s(])(?P<keyword>{_KEYWORDS})=(?P<value>{_MAPPING}|{_QUOTED}|\w*)"
)
_PHRASES = {
    "(None means missing)": "(nothing after = means missing)",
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
    if value.startswith("{"):
        value = value.strip("{}").replace(": {", ":").replace(": None", "=")
        value = value.replace(": ", "=").replace(", ", ",")
    return f"{flag} {shlex.quote(value.replace(chr(39), ''))}"
