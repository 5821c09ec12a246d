"""Logit, probit and Poisson models, each fitted as a sequence of least-squares regressions.

families            The three likelihoods
observations        The rows, chunk by chunk, and a linear predictor on them
separation          Rows that the model predicts perfectly
likelihood          The maximum, and its working regression
refits              The maximum without each cluster
marginal_effects    Average marginal effects, and their omit-one values
"""
