"""The report's subjects, one module each, in the order that it takes them."""

from . import checks, clusters, comparison, estimates, leverage, methods, regression, size, summary, verdict

TOPICS = (
    comparison.TOPIC,
    verdict.TOPIC,
    estimates.TOPIC,
    size.TOPIC,
    leverage.TOPIC,
    checks.TOPIC,
    summary.TOPIC,
    clusters.TOPIC,
    regression.TOPIC,
    methods.TOPIC,
    methods.REFERENCES,
)
BY_NAME = {topic.name: topic for topic in TOPICS}
