"""Zip archives in which neither the clock nor the system changes a byte."""

import io
import zipfile
from collections.abc import Mapping


def zipped(files: Mapping[str, bytes], compression: int = zipfile.ZIP_DEFLATED) -> bytes:
    """An archive of the files, in their order, all dated 1980."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            member = zipfile.ZipInfo(name)
            member.external_attr, member.create_system = 0o100644 << 16, 3
            archive.writestr(member, content, compression)
    return buffer.getvalue()
