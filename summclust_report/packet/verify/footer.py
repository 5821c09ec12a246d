"""The footer of a Parquet file, read from Thrift's compact protocol.

pyarrow's own view of it aborts the whole process on a value that it does not know, such as a damaged codec.
"""

import io
from typing import Any

_MOST_BYTES, _MOST_DEPTH = 8 << 20, 16
_TRUE, _FALSE, _BYTE, _I16, _I32, _I64, _DOUBLE, _BINARY, _LIST, _SET, _STRUCT = *range(1, 11), 12
_PLAIN_ENCODINGS = {0, 2, 3, 8}  # PLAIN, PLAIN_DICTIONARY, RLE and RLE_DICTIONARY.


def plain_rows(content: bytes) -> int:
    """The number of rows. Raises ValueError unless every column is uncompressed and plainly encoded."""
    size = int.from_bytes(content[-8:-4], "little")
    if size > _MOST_BYTES:
        raise ValueError("the footer is too long")
    try:
        groups = _read(io.BytesIO(content[-8 - size : -8]), _STRUCT, 0)[
            4
        ]  # The numbers are parquet.thrift's.
        columns = [chunk[3] for group in groups for chunk in group[1]]
        if all(column[4] == 0 and _PLAIN_ENCODINGS.issuperset(column[2]) for column in columns):
            return int(sum(abs(group[3]) for group in groups))
    except (LookupError, TypeError, OverflowError) as error:
        raise ValueError("the footer is damaged") from error
    raise ValueError("a column is compressed")


def _read(stream: io.BytesIO, kind: int, depth: int) -> Any:
    """A struct is a dict by field number. Values that nothing here needs are None."""
    if depth > _MOST_DEPTH:
        raise ValueError("the footer is nested too deeply")
    if kind in (_I16, _I32, _I64):
        zigzag = _varint(stream)
        return (zigzag >> 1) ^ -(zigzag & 1)
    if kind in (_TRUE, _FALSE, _BYTE, _DOUBLE, _BINARY):
        stream.seek(_varint(stream) if kind == _BINARY else 8 if kind == _DOUBLE else 1, io.SEEK_CUR)
        return None
    if kind in (_LIST, _SET):
        count, item = divmod(stream.read(1)[0], 16)
        count = _varint(stream) if count == 15 else count
        if count > len(stream.getbuffer()) - stream.tell():
            raise ValueError("a list is longer than the footer")
        return [_read(stream, item, depth + 1) for _ in range(count)]
    if kind != _STRUCT:
        raise ValueError("the footer has an unknown type")
    fields: dict[int, Any] = {}
    number = 0
    while header := stream.read(1)[0]:
        step, item = divmod(header, 16)
        number = number + step if step else _read(stream, _I16, depth)
        if number in fields or not 0 < number < 2**15:
            raise ValueError("the footer repeats a field")
        fields[number] = None if item in (_TRUE, _FALSE) else _read(stream, item, depth + 1)
    return fields


def _varint(stream: io.BytesIO) -> int:
    value = 0
    for shift in range(0, 70, 7):
        byte = stream.read(1)[0]
        value |= (byte & 127) << shift
        if byte < 128:
            return value
    raise ValueError("a number in the footer is too long")
