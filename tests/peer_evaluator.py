"""An independent hand evaluator. It has no wheel for Linux on ARM, so its tests are skipped there."""

import pytest

try:
    from phevaluator import evaluate_cards
except ImportError:

    def evaluate_cards(*cards):
        pytest.skip("phevaluator is not installed")
