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


OFFERS = {
    "html": Offer("HTML", "report.html"),
    "pdf": Offer("PDF", "report.pdf"),
    "tex": Offer("LaTeX", "report.tex"),
    "fragment": Offer("LaTeX fragment", "appendix.tex", fragment=True),
    "txt": Offer("Text", "report.txt"),
    "json": Offer("JSON", "results.json"),
    "ipynb": Offer("Notebook", "report.ipynb", holds_data=True),
    "zip": Offer("Replication packet", "packet.zip", holds_data=True),
}


def download(report: Report, key: str, include_data: bool) -> tuple[str, bytes, list[str]]:
    """The file's name, its content, and any warnings. Files that belong together come in one zip."""
    if key not in OFFERS:
        raise unknown_name("format", key, OFFERS)
    offer = OFFERS[key]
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
