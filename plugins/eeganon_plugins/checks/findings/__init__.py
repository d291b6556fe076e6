"""The analyses that papers report, prepared for a test on the original and on the release."""

from eeganon_plugins.checks.findings.check import Findings

__all__ = ["Findings"]
