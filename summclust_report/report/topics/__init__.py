"""The report's subjects, one module each, in the order that it takes them."""

from . import (
    anderson_rubin,
    appendix,
    checks,
    clustering,
    clusters,
    comparison,
    estimates,
    event_study,
    first_stage,
    joint,
    leverage,
    marginal_effect,
    methods,
    regression,
    separation,
    size,
    summary,
    verdict,
)

_SUBJECTS = (
    comparison.TOPIC,
    verdict.TOPIC,
    event_study.TOPIC,
    estimates.TOPIC,
    anderson_rubin.TOPIC,
    first_stage.TOPIC,
    marginal_effect.TOPIC,
    separation.TOPIC,
    joint.TOPIC,
    clustering.TOPIC,
    size.TOPIC,
    leverage.TOPIC,
    checks.TOPIC,
    summary.TOPIC,
    clusters.TOPIC,
    regression.TOPIC,
)
TOPICS = (*_SUBJECTS, *methods.about(_SUBJECTS))
BY_NAME = {topic.name: topic for topic in TOPICS}
STYLES = {"full": TOPICS, "appendix": appendix.TOPICS}  # Both show the numbers that `TOPICS` collect.
