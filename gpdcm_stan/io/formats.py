"""Which format a file is in, or is to be written in."""

from __future__ import annotations

from pathlib import Path

from gpdcm_stan.errors import InputError

WRITABLE = {
    ".csv": "text",
    ".tsv": "text",
    ".xlsx": "Excel",
    ".parquet": "Parquet",
    ".sav": "SPSS",
    ".dta": "Stata",
}
READABLE = {
    **WRITABLE,
    **dict.fromkeys([".txt", ".tab", ".dat", ""], "text"),
    **dict.fromkeys([".xlsm", ".xlsb", ".xls", ".ods"], "Excel"),
    **dict.fromkeys([".zsav", ".por"], "SPSS"),
    **dict.fromkeys([".sas7bdat", ".xpt"], "SAS"),
    ".pq": "Parquet",
    ".rds": "RDS",
}
_SIGNATURES = {
    b"PK\x03\x04": "Excel",
    b"\xd0\xcf\x11\xe0": "Excel",
    b"PAR1\x15": "Parquet",
    b"$FL2": "SPSS",
    b"$FL3": "SPSS",
    b"<stata_dta>": "Stata",
}


def input_format(path: Path) -> str:
    """Return the format by the file's first bytes, or else by its ending."""
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is not a regular file. Give the path of a saved table.")
    with path.open("rb") as file:
        start = file.read(16)
    ending = path.suffix.lower()
    if not start:
        raise InputError(f"{path} is empty. Save or copy it again.")
    if ending not in READABLE:
        endings = ", ".join(filter(None, READABLE))
        raise InputError(f"{path}: cannot read {ending} files. Save it as one of {endings}.")
    for signature, name in _SIGNATURES.items():
        if start.startswith(signature):
            return name
    # Many systems export tab-separated text under Excel's ending.
    return "text" if ending == ".xls" else READABLE[ending]


def output_format(path: Path) -> str:
    """Return the format that the ending asks for."""
    if path.suffix.lower() not in WRITABLE:
        raise InputError(
            f"{path}: cannot write a table with the ending {path.suffix!r}. "
            f"End the name in one of {', '.join(WRITABLE)}."
        )
    return WRITABLE[path.suffix.lower()]
