"""Ordinary bots: those that return one action for their own two cards, and not a strategy for every hand.

In a match, such a bot always makes its own decisions. Whatever needs its whole strategy, such as an attacker,
gets an estimate that is sampled or learned from other calls. A poor estimate therefore weakens an attack,
but never biases a result.
"""
