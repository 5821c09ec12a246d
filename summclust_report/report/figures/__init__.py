"""The figures. A module for each family declares its charts in Altair, and makes the rows that fill them.

To add a chart, declare a `Chart` beside the function that makes its `Drawing`, and list it in `catalogue`.
"""
