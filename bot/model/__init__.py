"""Opponent models, learned from logged hands. docs/design/opponent-models.md describes them."""
