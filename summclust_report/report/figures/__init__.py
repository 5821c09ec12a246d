"""The figures: a fixed Vega-Lite spec for each kind of chart, the rows that fill it, and static pictures."""
