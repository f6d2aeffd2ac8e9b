"""Exact baselines and look-aheads by sequence-form linear programs, which also handle hidden actions."""
