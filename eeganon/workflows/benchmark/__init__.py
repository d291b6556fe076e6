"""Compare biometric pipelines on one dataset, on equal terms."""
