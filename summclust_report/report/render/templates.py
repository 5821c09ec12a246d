"""Finding and filling the templates, with a user's folder searched first."""

import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...errors import SummclustError, listing, unknown_name

if TYPE_CHECKING:
    from jinja2 import Environment

_PACKAGE = Path(__file__).resolve().parents[2]
# A wheel has the templates inside the package, and a checkout has them beside it.
FOLDER = _PACKAGE / "templates" if (_PACKAGE / "templates").is_dir() else _PACKAGE.parent / "templates"

Configure = Callable[[], dict[str, Any]]


def checked_folder(folder: str | os.PathLike[str] | None) -> Path | None:
    """A user's template folder. One that replaces nothing is a mistake, not to be passed over."""
    if folder is None:
        return None
    if not isinstance(folder, str | os.PathLike) or not Path(folder).expanduser().is_dir():
        raise SummclustError(
            f"templates={folder!r} is not a folder. Give one that holds, say, html/table.html."
        )
    path = Path(folder).expanduser().resolve()
    known = sorted(file.relative_to(FOLDER).as_posix() for file in FOLDER.glob("*/*") if file.is_file())
    if not any((path / name).is_file() for name in known):
        for stray in sorted(file.relative_to(path).as_posix() for file in path.glob("*/*")):
            if (FOLDER / stray).parent.is_dir():
                raise unknown_name("template", stray, known)
        raise SummclustError(
            f"The folder {folder} replaces no template. Their names are {listing(known, 40)}."
        )
    return path


def _environment(configure: Configure, folder: Path | None) -> "Environment":
    import jinja2

    settings = configure()
    filters = settings.pop("filters")
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader([folder, FOLDER] if folder else FOLDER, encoding="utf-8-sig"),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        auto_reload=False,
        **settings,
    )
    environment.filters.update(filters)
    return environment


_built_in = cache(_environment)


def render(configure: Configure, folder: Path | None, name: str, **context: Any) -> str:
    """Fill the template `name`. `configure` gives the format's Jinja settings and its "filters"."""
    if folder is None:
        return _built_in(configure, None).get_template(name).render(context)
    import jinja2

    try:
        return _environment(configure, folder).get_template(name).render(context)
    except (jinja2.TemplateError, UnicodeDecodeError) as error:
        syntax = isinstance(error, jinja2.TemplateSyntaxError)
        where = f"{error.name}, line {error.lineno}" if syntax else "a template"  # type: ignore[union-attr]
        raise SummclustError(
            f"Cannot use {where} in {folder}: {error}. Correct the file or remove it."
        ) from error


def read(folder: Path | None, name: str) -> str:
    """A file that is used as it is, such as a stylesheet."""
    path = folder / name if folder and (folder / name).is_file() else FOLDER / name
    try:
        return path.read_text(encoding="utf-8-sig")
    except UnicodeDecodeError as error:
        raise SummclustError(f"Cannot use {path}: it is not UTF-8 text. Save it as UTF-8.") from error
