"""Opponent models, learned from logged hands. docs/models.md describes them."""
