"""Files, formulas, conditions, fitted models and Stata commands, turned into a design."""
