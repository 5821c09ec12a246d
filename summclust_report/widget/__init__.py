"""The live widget. Python holds all the state and sets the report's blocks; the browser only shows them."""

from .explorer import Explorer

__all__ = ["Explorer"]
