"""The report: one set of figures, as JSON, as a page and as the release's README.

Its names load on first use, so that `verify` can decide the gates without NumPy.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
