"""Dates that Stata, SPSS and SAS store as numbers. The numbers stay as they are, and a unit says what they count."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..errors import SummclustError

DAY = 86_400_000  # In milliseconds.
_PERIOD = re.compile(r"([0-9]{4})(?:-?([mqhw])|(-))?([0-9]{1,2})?", re.IGNORECASE)
_PER_YEAR = {"y": 1, "h": 2, "q": 4, "m": 12, "w": 52}


@dataclass(frozen=True)
class DateUnit:
    """Steps since `origin`: of `milliseconds` each, or `per_year` to a year. With neither, the calendar is unknown.

    A period stands for its first instant. Stata's year has 52 weeks, the last of eight or nine days.
    """

    counts: str  # For messages.
    origin: str = "1960-01-01"
    milliseconds: int = 0
    per_year: int = 0

    def dates(self, values: np.ndarray, name: object) -> np.ndarray:
        """The numbers of the column `name` as datetime64, with NaT where one is missing."""
        self._check_calendar(name)
        known = np.isfinite(values)
        steps = np.floor(np.where(known, values, 0))
        if (np.abs(steps) * self._length > 20_000 * 365 * DAY).any():
            raise SummclustError(
                f"Column {name!r} is declared to count {self.counts}, but {np.abs(steps).max():g} is too "
                "large for that. Recode it, or change the variable's format."
            )
        return np.where(known, self._starts(steps.astype(np.int64)), np.datetime64("NaT", "ms"))

    def number(self, text: str, symbol: str, name: object) -> float:
        """The number that stands for a date's `text` in `name symbol text`. Within a step it is a half."""
        self._check_calendar(name)
        start, per_year = _parse(text, name)
        if per_year and not 0 < self.per_year <= per_year and symbol not in ("<", ">="):
            raise SummclustError(
                f"Column {name!r} counts {self.counts}, and {text!r} is a longer period. Write a full date, "
                f"use < or >= for the period's start, or compare year({name}), quarter({name}) or month({name})."
            )
        if self.per_year:
            years = int((start.astype("M8[Y]") - np.datetime64(self.origin, "Y")).astype(np.int64))
            steps = years * self.per_year + np.arange(self.per_year)
            step = int(steps[self._starts(steps) <= start][-1])
        else:
            step = int((start - np.datetime64(self.origin, "ms")).astype(np.int64)) // self.milliseconds
        if self._starts(np.array([step]))[0] == start:
            return step
        if symbol in ("==", "!="):
            raise SummclustError(
                f"Column {name!r} counts {self.counts}, so it never equals {text!r}. "
                f"Write {self.texts(np.array([step], float))[0]!r}."
            )
        return step + 0.5

    def texts(self, values: np.ndarray) -> list[str | None]:
        """2004-01-31, 2004-01, 2004Q1, 2004H1, 2004w5 or 2004. None for a number that is no whole step."""
        if not self._length:
            return [None] * len(values)
        whole = (values == np.floor(values)) & (np.abs(values) * self._length < 5_000 * 365 * DAY)
        steps = np.where(whole, values, 0).astype(np.int64)
        if self.per_year:
            form = {1: "{}", 2: "{}H{}", 4: "{}Q{}", 12: "{}-{:02}", 52: "{}w{}"}[self.per_year]
            years, parts = np.divmod(steps, self.per_year)
            texts = list(map(form.format, years + int(self.origin[:4]), parts + 1))
        else:
            stamps = np.datetime_as_string(self._starts(steps)).tolist()
            texts = [s.removesuffix(".000").removesuffix("T00:00:00").replace("T", " ") for s in stamps]
        return [text if usable else None for text, usable in zip(texts, whole, strict=True)]

    @property
    def _length(self) -> float:
        return 365 * DAY / self.per_year if self.per_year else self.milliseconds

    def _starts(self, steps: np.ndarray) -> np.ndarray:
        if not self.per_year:
            return np.asarray(np.datetime64(self.origin, "ms") + (steps * self.milliseconds).astype("m8[ms]"))
        years, parts = np.divmod(steps, self.per_year)
        return _period_starts(np.datetime64(self.origin, "Y") + years.astype("m8[Y]"), parts, self.per_year)

    def _check_calendar(self, name: object) -> None:
        if not self._length:
            raise SummclustError(
                f"Column {name!r} counts {self.counts}, which cannot be turned into dates here. "
                "Compare it with a number, or convert it to a daily date in Stata."
            )


# Results files store these names.
UNITS = {
    "days": DateUnit("days", milliseconds=DAY),
    "weeks": DateUnit("weeks", per_year=52),
    "months": DateUnit("months", per_year=12),
    "quarters": DateUnit("quarters", per_year=4),
    "half_years": DateUnit("half-years", per_year=2),
    "years": DateUnit("years", "0000-01-01", per_year=1),
    "milliseconds": DateUnit("milliseconds", milliseconds=1),
    "seconds": DateUnit("seconds", milliseconds=1000),
    "spss_seconds": DateUnit("seconds since 1582", "1582-10-14", milliseconds=1000),
    "leap_milliseconds": DateUnit("milliseconds with leap seconds"),
    "business_days": DateUnit("the days of a business calendar"),
}


def _period_starts(years: np.ndarray, parts: np.ndarray, per_year: int) -> np.ndarray:
    if per_year == 52:
        return np.asarray(years.astype("M8[ms]") + (7 * parts).astype("m8[D]"))
    return np.asarray(years.astype("M8[M]") + (parts * (12 // per_year)).astype("m8[M]")).astype("M8[ms]")


def _parse(text: str, name: object) -> tuple[np.datetime64, int]:
    """The first instant of a date or a period, and how many such periods a year has (0 for a date)."""
    try:
        if (period := _PERIOD.fullmatch(text.strip())) and bool(period[4]) == bool(period[2] or period[3]):
            per_year = _PER_YEAR[(period[2] or ("m" if period[3] else "y")).lower()]
            if 1 <= (part := int(period[4] or 1)) <= per_year:
                year = np.array([period[1]], "M8[Y]")
                return _period_starts(year, np.array([part - 1]), per_year)[0], per_year
        elif re.fullmatch("[0-9]{1,2}[A-Za-z]{3}[0-9]{4}", text.strip()):
            return np.datetime64(pd.to_datetime(text.strip(), format="%d%b%Y"), "ms"), 0
        elif re.match(r"\s*[0-9]{4}\D[0-9]+\D[0-9]", text):
            moment = pd.to_datetime(text.strip(), format="ISO8601")
            if moment.tz is None:
                return np.datetime64(moment, "ms"), 0
    except (ValueError, OverflowError):
        pass
    raise SummclustError(
        f"Column {name!r} holds dates, and {text!r} is not one. Write 2020-12-31, 2020-12 or 2020Q4."
    )
