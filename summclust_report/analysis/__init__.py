"""Labelled results: one-way and two-way analyses, and the warning rules."""
