"""The package's messages give remedies in Python. In R they must give them in R."""

from __future__ import annotations

import re

_CONSTANTS = {"True": "TRUE", "False": "FALSE", "None": "NA"}
_QUOTED = r"""(?<!\w)(?:'(?:[^'\\\n]|\\.)*'|"[^"\n]*")"""
_MAPPING = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}"
# A quoted name or cell is matched first, and kept: it is the user's, whatever it looks like.
_SYNTAX = re.compile(rf"{_QUOTED}|(?P<mapping>{_MAPPING})|(?<==)(?P<constant>True|False)\b")
_IN_MAPPING = re.compile(rf"(?P<key>{_QUOTED}|-?\d[\d.e+]*): |{_QUOTED}|[{{}}]|: |True|False|None")
_LINK = re.compile(rf"\{{\(({_QUOTED}), ({_QUOTED})\): (-?[\d.]+)\}}")  # R has no pair as a name
_TOKENS = {"{": "list(", "}": ")", ": ": " = ", **_CONSTANTS}
_PHRASES = {
    "(None means missing)": "(NA means missing)",
    "a pandas or polars DataFrame": "a data frame",
    "False, True": "FALSE, TRUE",
    "True, False": "TRUE, FALSE",
    ", not None.": ", not NA.",
    "which np.log1p": "which log1p()",
    "[('y1', 'y2')], or a dict from pair to": "list(c('y1', 'y2')), or a named list with each",
    "pandas.DataFrame": "as.data.frame",
    "an ordered Categorical": "an ordered factor",
    "a dict or Series of numbers": "a named vector",
    "a fitted statsmodels result": "a model with coef() and vcov()",
    "fit.impute()": "impute(fit)",
    "impute(m=": "impute(fit, m=",
    "predict(new, ": "predict(fit, new, ",
    "add .loc['a']": "subset the result by source == 'a'",
    "add .loc['b']": "subset the result by source == 'b'",
    "lambda frame, weights: np.average(frame['y'], weights=weights)": (
        "function(frame, weights) weighted.mean(frame$y, weights)"
    ),
    "pandas.concat({'a': truth_for_a, 'b': truth_for_b})": "list(a = truth_for_a, b = truth_for_b)",
    "list the label in the option missing": "set those cells to NA",
}


def in_r_terms(message: str) -> str:
    """Return the message with its remedies as they are typed in R.

    >>> in_r_terms("Pass literal=True, or recode={'sex': {1: 'M', 9: None}}.")
    "Pass literal=TRUE, or recode=list('sex' = list('1' = 'M', '9' = NA))."
    """
    for phrase, replacement in _PHRASES.items():
        message = message.replace(phrase, replacement)
    return _SYNTAX.sub(_syntax, _LINK.sub(r"{\1: {\2: \3}}", message))


def _syntax(found: re.Match[str]) -> str:
    if found["mapping"] and ": " in found[0]:
        return _IN_MAPPING.sub(_token, found[0])
    return _CONSTANTS.get(found["constant"], found[0])


def _token(found: re.Match[str]) -> str:
    if key := found["key"]:
        return f"{key} = " if key[0] in "'\"" else f"'{key}' = "
    return _TOKENS.get(found[0], found[0])
