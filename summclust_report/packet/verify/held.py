"""The data that a packet holds, measured before they are expanded."""

from ...errors import SummclustError
from ...inputs.sources import Source
from ...report.strict import Json
from ..parquet import PacketData
from .archive import Archive
from .bounds import Limits
from .footer import plain_rows

_FOREIGN = "it is not the flat, uncompressed Parquet that a packet holds"


def held_data(archive: Archive, manifest: Json) -> dict[int, Source]:
    """The packet's own data, by the position of each model."""
    sources: dict[str, PacketData] = {}
    held: dict[int, Source] = {}
    for entry in manifest["data"]:
        name = entry["file"]
        if entry["included"] and name in archive.members:
            if name not in sources:
                sources[name] = checked_data(archive.read(name, "unpacked"), name, archive.limits)
            held |= dict.fromkeys(entry["models"], sources[name])
    cells = sum(source.n_rows * len(source.columns) for source in sources.values())
    archive.limits.check("cells", cells, archive.name)
    return held


def checked_data(content: bytes, name: str, limits: Limits) -> PacketData:
    """Refuse a small file that would expand to fill the memory."""
    import pyarrow as pa
    import pyarrow.compute as pc

    data = PacketData(content, name)
    fields = data.open().schema_arrow
    try:
        data.n_rows = plain_rows(content)
    except ValueError as error:
        raise data.damaged(_FOREIGN) from error
    texts = [field.name for field in fields if field.type == pa.string()]
    if not all(field.name in texts or pa.types.is_primitive(field.type) for field in fields):
        raise data.damaged(_FOREIGN)
    limits.check("cells", data.n_rows * len(fields), name)
    size = 0
    try:
        for batch in data.open(read_dictionary=texts).iter_batches(columns=texts) if texts else ():
            for array in batch.columns:
                size += pc.sum(pc.binary_length(array.dictionary).take(array.indices)).as_py() or 0
            limits.check("text", size, name)
    except (pa.ArrowException, OSError, ValueError, AttributeError) as error:
        raise error if isinstance(error, SummclustError) else data.damaged(error) from None
    return data
