"""Anonymise EEG datasets, attack the result, and report the measured risk and utility.

The names in `__init__.pyi` are the public API; every submodule but `testing` is private. They load on first
use, so that the command line starts at once.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
