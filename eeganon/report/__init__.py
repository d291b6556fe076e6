"""The report: one set of figures, as JSON, as a page and as the release's README."""

from eeganon.report.about import About
from eeganon.report.build import Report, build_report
from eeganon.report.readme import release_readme
from eeganon.report.write import write_report

__all__ = ["About", "Report", "build_report", "release_readme", "write_report"]
