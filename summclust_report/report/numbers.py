from ..analysis.numbers import (  # noqa: F401
    POWER,
    UNDEFINED,
    Format,
    Number,
    degrees,
    exponent,
    nominal,
    p_value,
    percent,
    significant,
    statistic,
    tail,
)
