"""Telling when a model's data are one of the package's own, which a packet need not hold."""

from .. import datasets
from ..errors import SummclustError
from ..inputs.specification import Specification
from ..report.options import Options
from ..report.strict import Json
from .record import survey
from .restoring import open_data
from .usage import Usage


def example_for(record: Json, specification: Specification, options: Options) -> str | None:
    """The example data set that a record describes. A frame keeps its credit when it is changed."""
    for name in datasets.names():
        if record.get("credit") == datasets.credit(name) and "fingerprint" in record:
            source = open_data(datasets.load(name), record["columns"])
            try:
                found = survey(source, Usage.of(specification, source.columns, options))
            except SummclustError:
                return None
            return (
                name if all(found[key] == record.get(key) for key in ("exact_digest", "rows_read")) else None
            )
    return None
