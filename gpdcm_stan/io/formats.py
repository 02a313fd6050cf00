"""Which format a file is in, or is to be written in."""

from __future__ import annotations

import zipfile
from pathlib import Path

from gpdcm_stan.core.errors import InputError

WRITABLE = {
    ".csv": "text",
    ".tsv": "text",
    ".xlsx": "Excel",
    ".parquet": "Parquet",
    ".sav": "SPSS",
    ".dta": "Stata",
    ".rds": "RDS",
}
READABLE = {
    **WRITABLE,
    **dict.fromkeys([".txt", ".tab", ".dat", ""], "text"),
    **dict.fromkeys([".xlsm", ".xlsb", ".xls", ".ods"], "Excel"),
    **dict.fromkeys([".zsav", ".por"], "SPSS"),
    **dict.fromkeys([".sas7bdat", ".xpt"], "SAS"),
    ".pq": "Parquet",
    **dict.fromkeys([".feather", ".arrow"], "Feather"),
    **dict.fromkeys([".rdata", ".rda"], "RDS"),
}
PACKED = {".gz": "gzip", ".bz2": "bzip2", ".xz": "xz", ".zip": "zip"}
_SIGNATURES = {
    b"\x1f\x8b\x08": "gzip",
    **{b"BZh%d1AY&SY" % level: "bzip2" for level in range(1, 10)},
    b"\xfd7zXZ\x00": "xz",
    b"ARROW1\x00": "Feather",
    b"RDX2\n": "RDS",
    b"RDX3\n": "RDS",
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
    if ending not in READABLE and ending not in PACKED:
        endings = ", ".join(filter(None, READABLE))
        raise InputError(f"{path}: cannot read {ending} files. Save it as one of {endings}.")
    if start.startswith(b"PK\x03\x04"):
        return "Excel" if _is_workbook(path) else "zip"
    if start.startswith(b"FEA1") and READABLE.get(ending) == "Feather":
        raise InputError(f"{path} is in Feather's first version. Save it again, or as Parquet.")
    for signature, name in _SIGNATURES.items():
        if start.startswith(signature):
            return name
    if ending in PACKED:  # A browser may unpack a download and keep its name.
        return READABLE.get(Path(path.stem).suffix.lower(), "text")
    # Many systems export tab-separated text under Excel's ending.
    return "text" if ending == ".xls" else READABLE[ending]


def _is_workbook(path: Path) -> bool:
    with zipfile.ZipFile(path) as archive:
        return not {"[content_types].xml", "content.xml", "xl/workbook.xml"}.isdisjoint(
            map(str.lower, archive.namelist())
        )


def output_format(path: Path) -> str:
    """Return the format that the ending asks for."""
    if path.suffix.lower() not in WRITABLE:
        raise InputError(
            f"{path}: cannot write a table with the ending {path.suffix!r}. "
            f"End the name in one of {', '.join(WRITABLE)}."
        )
    return WRITABLE[path.suffix.lower()]
