"""Text that any console can print."""

import sys
import unicodedata

_SPELLED = {"−": "-", "ρ": "rho", "β": "b", "σ": "sigma", "τ": "tau", "×": "x", "∞": "inf", "\u00a0": " "}
_SPELLED |= {"“": '"', "”": '"', "–": "-", "†": "+", "⁻": "-"}


def for_consoles(text: str) -> str:
    """The text, with what standard output cannot encode spelled out, as on Windows when it is redirected."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"

    def spelled(character: str) -> str:
        for form in (character, _SPELLED.get(character), unicodedata.normalize("NFKC", character)):
            if form and form.encode(encoding, "ignore"):
                return form
        return character.encode("ascii", "backslashreplace").decode()

    return text.translate({ord(character): spelled(character) for character in set(text)})
