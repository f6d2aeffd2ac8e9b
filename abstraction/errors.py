"""`InputError` was released under this module's name, so it stays importable from here."""

from runtime.errors import InputError

__all__ = ["InputError"]
