"""The former home of two names that `player.py` now holds."""

from bot.model.player import StructuredModel, model_player

__all__ = ["StructuredModel", "model_player"]
