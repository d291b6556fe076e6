"""Link people by what a release keeps beside the signal: events, lengths and montages."""

from eeganon.audit.fingerprints.attack import attack_fingerprints

__all__ = ["attack_fingerprints"]
