"""The report: one set of figures, as JSON, as a page and as the release's README."""

from eeganon.report.about import About

__all__ = ["About"]
