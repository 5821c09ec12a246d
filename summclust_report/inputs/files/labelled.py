"""Stata, SPSS and SAS files, whose variables and values carry labels."""

import io
import re
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from pandas.io.stata import StataReader

from ...errors import SummclustError
from .data_file import DataFile
from .table import Batch, Table

STATA_MISSING = 2_147_483_621  # value labels from this code up belong to ., .a, ..., .z
CELLS_AT_A_TIME = 5_000_000
# Each program's display formats for dates, by the unit of the numbers behind them.
DATE_FORMATS = {
    "Stata": {
        "%-?t?d.*": "days",
        "%-?tw.*": "weeks",
        "%-?tm.*": "months",
        "%-?tq.*": "quarters",
        "%-?th.*": "half_years",
        "%-?ty.*": "years",
        "%-?tc.*": "milliseconds",
        "%-?tC.*": "leap_milliseconds",
        "%-?tb.*": "business_days",
    },
    "SPSS": {"(?i:[AEJS]?DATE|DATETIME|YMDHMS|QYR|MOYR|WKYR)[0-9.]*": "spss_seconds"},
    "SAS": {
        "(?i:DATETIME|DATEAMPM|MDYAMPM|DT(DATE|MONYY|WKDATX|YEAR|YYQC)|([BE]|IS)8601(D[NTXZ]|LX)|NLDATM[A-Z]*"
        "|EURDFDT)[0-9.]*": "seconds",
        "(?i:DATE|DAY|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|([BE]|IS)8601DA|DOWNAME|JULDAY|JULIAN"
        "|MONNAME|MONTH|MONYY|QTRR?|WEEKDAT[EX]|WEEKDAY|WEEK[UVW]|WORDDAT[EX]|YEAR|YYMON|YYWEEK[UVW]"
        "|NLDATE[A-Z]*|EURDF(DD|DE|DN|DWN|MN|MY|WDX|WKX)|MINGUO|NENGO)[0-9.]*": "days",
    },
}


def _date_units(program: str, formats: Iterable[str | None]) -> dict[int, str]:
    return {
        position: unit
        for position, format in enumerate(formats)
        for pattern, unit in DATE_FORMATS[program].items()
        if re.fullmatch(pattern, format or "")
    }


def _arrow(column: pd.Series) -> pa.Array:
    if column.dtype.kind in "iuf":
        return pa.array(column.to_numpy(), from_pandas=True)
    return pa.array(column.to_numpy(object, na_value=None), pa.string())


def _code(code: Any) -> float | str:
    if isinstance(code, str):
        return code
    return int(code) if float(code).is_integer() else float(code)


class _StataFile(StataReader):
    """pandas' reader, with the facts of the file's header that it shows only to a subclass."""

    def __init__(self, path: Path) -> None:
        super().__init__(path, convert_dates=False, convert_categoricals=False)
        with warnings.catch_warnings(action="ignore"):
            self.labels = self.variable_labels()  # This reads the header.
        self.rows, self.version = int(self._nobs), self._format_version
        self.names, self.label_sets = list(self._varlist), list(self._lbllist)
        self.formats = list(self._fmtlist)


class Stata(Table):
    """A .dta file of any version."""

    def __init__(self, source: DataFile) -> None:
        super().__init__(source)
        self.unpacked = source.unpacked()
        size = self.unpacked.path.stat().st_size
        with self.unpacked.path.open("rb") as file:
            if file.read(1) == b"<":
                file.seek(-min(32, size), io.SEEK_END)
                if b"</stata_dta>" not in file.read():
                    raise SummclustError(f"{source.name} is truncated. Save or download it again.")
        with _StataFile(self.unpacked.path) as reader, warnings.catch_warnings(action="ignore"):
            self.rows, self.stored_names = reader.rows, reader.names
            if not 0 <= self.rows <= size:
                raise SummclustError(f"{source.name} is truncated or damaged. Save or download it again.")
            sets = reader.value_labels()
        if source.encoding and reader.version >= 118:
            raise SummclustError(
                f"--encoding does not apply to {source.name}, which is Unicode. Leave it out."
            )
        self.headers = [self._decoded(name) for name in self.stored_names]
        self.date_units = _date_units("Stata", reader.formats)
        for position, (name, label_set) in enumerate(zip(reader.names, reader.label_sets, strict=True)):
            self.variable_labels[position] = self._decoded(reader.labels[name])
            self.value_labels[position] = {
                int(code): self._decoded(label)
                for code, label in sets.get(label_set, {}).items()
                if code < STATA_MISSING
            }

    def estimated_rows(self) -> int:
        return self.rows

    def batches(self, positions: list[int]) -> Iterator[Batch]:
        names = [self.stored_names[position] for position in positions]
        step = max(CELLS_AT_A_TIME // len(self.headers), 1)
        with _StataFile(self.unpacked.path) as reader, warnings.catch_warnings(action="ignore"):
            parts = [reader.read(step, columns=list(dict.fromkeys(names))) for _ in range(0, self.rows, step)]
        if sum(map(len, parts)) != self.rows:
            raise SummclustError(f"{self.source.name} is truncated. Save or download it again.")
        if parts:
            frame = pd.concat(parts)
            if self.source.encoding:
                for name in frame.select_dtypes(exclude="number"):
                    frame[name] = frame[name].map(self._decoded)
            yield Batch([_arrow(frame[name]) for name in names], np.arange(1, self.rows + 1))

    def _decoded(self, text: str) -> str:
        """Before Stata 14 a file does not name its encoding, and pandas reads it as Latin-1."""
        encoding = self.source.encoding
        try:
            return text.encode("latin-1").decode(encoding) if encoding else text
        except UnicodeError:
            raise SummclustError(
                f"{text!r} in {self.source.name} is not valid {encoding}. Name another --encoding."
            ) from None


class ReadStat(Table):
    """SPSS and SAS."""

    def __init__(self, source: DataFile) -> None:
        super().__init__(source)
        self.unpacked = source.unpacked()
        if source.suffix == ".xpt" and self.unpacked.path.stat().st_size % 80:
            raise SummclustError(f"{source.name} is truncated or in another format. Export it again.")
        _, meta = self._read(metadataonly=True)
        self.rows, self.headers = meta.number_rows, list(meta.column_names)
        self.date_units = _date_units(source.format, map(meta.original_variable_types.get, self.headers))
        for position, name in enumerate(self.headers):
            self.variable_labels[position] = meta.column_names_to_labels.get(name) or ""
            labels = meta.variable_value_labels.get(name, {})
            self.value_labels[position] = {
                _code(code): label for code, label in labels.items() if code == code
            }

    def estimated_rows(self) -> int:
        return self.rows or len(self._read(usecols=self.headers[:1])[0])

    def batches(self, positions: list[int]) -> Iterator[Batch]:
        names = [self.headers[position] for position in positions]
        frame, _ = self._read(usecols=list(dict.fromkeys(names)))
        if len(frame) < (self.rows or 0):
            raise SummclustError(f"{self.source.name} is truncated. Save or download it again.")
        yield Batch([_arrow(frame[name]) for name in names], np.arange(1, len(frame) + 1))

    def _read(self, **options: Any) -> tuple[Any, Any]:
        try:
            import pyreadstat
        except ImportError:
            raise SummclustError(
                f"Reading the {self.source.format} file {self.source.name} needs pyreadstat. "
                "Install it with: pip install pyreadstat"
            ) from None
        readers: dict[str, Any] = {".sas7bdat": pyreadstat.read_sas7bdat, ".xpt": pyreadstat.read_xport}
        read = readers.get(self.source.suffix, pyreadstat.read_sav)
        path = str(self.unpacked.path)
        return read(path, encoding=self.source.encoding, disable_datetime_conversion=True, **options)
