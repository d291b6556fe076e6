"""Run methods over a cohort: seeds, chains and workers."""
