"""The report in any format, as the one file that a browser can save."""

import io
import warnings
import zipfile
from dataclasses import dataclass

from ..errors import unknown_name
from ..saving import Report


@dataclass(frozen=True)
class Offer:
    """An entry of the menu of formats."""

    label: str
    name: str
    fragment: bool = False
    holds_data: bool = False  # Whether the rows can go in, on request.
    is_document: bool = True  # Whether it can be the short appendix instead.


OFFERS = {
    "html": Offer("HTML", "report.html"),
    "pdf": Offer("PDF", "report.pdf"),
    "tex": Offer("LaTeX", "report.tex"),
    "fragment": Offer("LaTeX fragment", "appendix.tex", fragment=True),
    "docx": Offer("Word", "report.docx"),
    "md": Offer("Markdown", "report.md"),
    "txt": Offer("Text", "report.txt"),
    "json": Offer("JSON", "results.json", is_document=False),
    "ipynb": Offer("Notebook", "report.ipynb", holds_data=True, is_document=False),
    "zip": Offer("Replication packet", "packet.zip", holds_data=True, is_document=False),
}


def download(report: Report, key: str, include_data: bool, appendix: bool) -> tuple[str, bytes, list[str]]:
    """The file's name, its content, and any warnings. Files that belong together come in one zip."""
    if key not in OFFERS:
        raise unknown_name("format", key, OFFERS)
    offer = OFFERS[key]
    if appendix:
        options = report.options.to_dict() | {"style": "appendix", "sections": None}
        report = Report(report.analysis, **options, templates=report.templates)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        files = report.files(offer.name, fragment=offer.fragment, include_data=include_data)
    notes = list(dict.fromkeys(str(w.message) for w in caught if w.category is UserWarning))
    if len(files) == 1:
        return offer.name, files[offer.name], notes
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return f"{offer.name.replace('.', '-')}.zip", buffer.getvalue(), notes
