"""From an analysis to a report: the results as plain data, one document model, and a renderer per format."""
