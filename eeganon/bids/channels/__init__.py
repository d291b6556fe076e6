"""What each channel of a recording carries, and in which unit."""

from eeganon.bids.channels.description import Row, describe_channels

__all__ = ["Row", "describe_channels"]
