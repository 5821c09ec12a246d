"""Stata's summclust and estimation commands, read into our formula, keywords and condition grammar."""

from .clauses import Command
from .command import parse_command
from .varlist import Variables

__all__ = ["Command", "Variables", "parse_command"]
