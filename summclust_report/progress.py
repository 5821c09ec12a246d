"""Progress bars for long runs."""

from typing import Any

DELAY = 2.0  # Seconds of work before a bar appears by itself.


def progress_bar(description: str, total: int, unit: str, progress: bool | None) -> Any:
    """A tqdm bar on stderr: at once if `progress` is true, never if false, and after a while if None."""
    from tqdm import tqdm

    return tqdm(
        desc=description,
        total=total,
        unit=f" {unit}",
        unit_scale=total >= 10_000,
        mininterval=0.5,
        leave=False,
        disable=progress is False,
        delay=0 if progress else DELAY,
    )
