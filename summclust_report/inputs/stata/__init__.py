"""Stata's summclust command, read into our formula, keywords and condition grammar."""

from .command import Command, parse_command
from .varlist import Variables

__all__ = ["Command", "Variables", "parse_command"]
