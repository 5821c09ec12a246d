"""Instrumental variables.

two_stage       2SLS, and its estimates without each cluster
first_stage     Each cluster's share of the first stage, and the F statistic without it
anderson_rubin  The values of a coefficient that the Anderson-Rubin test does not reject
"""
