"""From the text of a do-file or a log to one line: comments out, continuations joined."""

import re

from ...errors import SummclustError

MAX_COMMAND_LENGTH = 20_000

_PIECE = re.compile(
    r"""(?P<text>`"[^\n]*?"'|"[^"\n]*")
      | (?P<joint>///[^\n]*\n(?=\s*\S))
      | (?P<flattened>///)
      | (?P<comment>(?<!\S)//[^\n]*)
      | (?P<block>/\*)
      | (?P<other>.)""",
    re.VERBOSE | re.DOTALL,
)
_BLOCK_EDGE = re.compile(r"/\*|\*/")


def shown(text: str, most: int = 60) -> str:
    """A piece of the command as a message quotes it."""
    text = text.strip()
    return repr(text if len(text) <= most else text[:most] + "...")


def single_line(command: object) -> str:
    """The one command in the text. A log's `. ` prompt and `> ` continuation marks are dropped."""
    if not isinstance(command, str):
        raise SummclustError(
            f"The Stata command must be text, not {type(command).__name__}. "
            "Write from_stata('summclust y x z, cluster(g)', data)."
        )
    if len(command) > MAX_COMMAND_LENGTH:
        raise SummclustError(
            f"The Stata command has {len(command):,} characters, and the limit is {MAX_COMMAND_LENGTH:,}. "
            "Shorten its lists with wildcards (x*) or ranges (x1-x99)."
        )
    text = re.sub(r"\r\n?", "\n", command.removeprefix("\ufeff"))
    if re.match(r"\s*\. ", text):
        text = re.sub(r"(///[^\n]*\n)> ", r"\1", text.lstrip()[2:]).replace("\n> ", "")
    lines = [line.strip() for line in _without_comments(text).split("\n")]
    lines = [line for line in lines if line and not line.startswith("*")]
    if not lines:
        raise SummclustError("The Stata command is empty. Write it as: summclust y x z, cluster(g)")
    if len(lines) > 1:
        raise SummclustError(
            f"Give one Stata command: {shown(lines[1])} starts a second one. End a line with /// to continue "
            "it, and turn a 'keep if' into the option sample()."
        )
    return lines[0]


def _without_comments(text: str) -> str:
    """Text after /// is a comment only if a line follows: otherwise the lines were pasted into one."""
    kept = []
    position = 0
    while piece := _PIECE.match(text, position):
        kept.append(piece[0] if piece.lastgroup in ("text", "other") else " ")
        position = _block_end(text, piece.end()) if piece.lastgroup == "block" else piece.end()
    return "".join(kept)


def _block_end(text: str, start: int) -> int:
    depth = 1
    for edge in _BLOCK_EDGE.finditer(text, start):
        depth += 1 if edge[0] == "/*" else -1
        if depth == 0:
            return edge.end()
    raise SummclustError("A /* comment in the Stata command is never closed. Add the */.")
