"""Find a text file's encoding."""

import codecs
import re
from functools import lru_cache

from ...errors import SummclustError
from .data_file import DataFile

BLOCK = 1 << 20
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
CODE_PAGES = [f"cp{number}" for number in (*range(1250, 1258), 874, 932, 949, 950)] + ["gb18030"]
FOREIGN_WORD = re.compile(rb"[A-Za-z]{0,20}[\x80-\xff][\x40-\xff]*")  # second bytes start at 0x40


@lru_cache(maxsize=16)
def find_encoding(source: DataFile, whole: bool) -> tuple[str, tuple[str, ...]]:
    """The encoding, with a note if it was inferred. Unless `whole`, only the file's start is examined."""
    if source.encoding:
        return source.encoding, ()
    with source.open() as file:
        block = file.read(BLOCK)
        if marked := _marked(block):
            return marked, ()
        decoder, unicode_seen = codecs.getincrementaldecoder("utf-8")(), False
        while block:
            pending = decoder.getstate()[0]
            try:
                unicode_seen |= not decoder.decode(block, final=len(block) < BLOCK).isascii()
            except UnicodeDecodeError:
                return _code_page(pending + block + file.readline(BLOCK), unicode_seen, source.name)
            block = file.read(BLOCK) if whole else b""
    return "utf-8", ()


def _marked(start: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or UTF-16's zero bytes."""
    for mark, encoding in MARKS.items():
        if start.startswith(mark):
            return encoding
    even, odd = start[0:2000:2].count(0), start[1:2000:2].count(0)
    if max(even, odd) > len(start[:2000]) / 5 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _code_page(block: bytes, unicode_seen: bool, file: str) -> tuple[str, tuple[str, ...]]:
    if b"\0" in block:
        raise not_text(file)
    words = list(dict.fromkeys(FOREIGN_WORD.findall(block)))[:2000]
    if unicode_seen or 2 * sum(map(_is_utf8, words)) >= len(words):
        raise SummclustError(
            f"{file} mixes UTF-8 with other bytes, so one label could be read as two. "
            "Save it again as UTF-8, or name its encoding with --encoding."
        )
    sample = b" ".join(words)
    encoding = _latin_page(sample) or _best_guess(sample)
    if encoding is None:
        raise SummclustError(f"{file} is not UTF-8, and its code page is unclear. Name it with --encoding.")
    example = words[0].decode(encoding, "replace")[:30]
    return encoding, (
        f"{file} is not UTF-8 and was read as {encoding}. If {example!r} is wrong, give --encoding.",
    )


def _is_utf8(word: bytes) -> bool:
    return "\ufffd" not in word.decode("utf-8", "replace")


def _latin_page(sample: bytes) -> str | None:
    """Western or Central European, for accents scattered among ASCII letters. Detectors do badly on those."""
    if re.search(rb"[\x80-\xff]{4}", sample):
        return None
    for page in ("cp1252", "cp1250"):
        if not re.search("\ufffd|[A-Za-z][³¹£¥¿¾¼±§¤][a-z]", sample.decode(page, "replace")):
            return page
    return None


def _best_guess(sample: bytes) -> str | None:
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=CODE_PAGES).best()
    return best.encoding if best else None


def not_text(file: str) -> SummclustError:
    """The error for a zero byte in a text file."""
    return SummclustError(
        f"{file} has zero bytes in it: it is damaged, or not a text file. "
        "Export it again as CSV, or name its encoding with --encoding."
    )
