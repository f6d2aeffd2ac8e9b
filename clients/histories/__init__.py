"""Reads and writes hands in other programs' formats."""
