"""Experiments in the full game, where results are sampled from matches against local players."""
