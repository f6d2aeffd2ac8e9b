"""Finds where a player can be exploited, and what each leak is worth. docs/design/leaks.md gives the method.

To follow a report, read the modules in this order:

1. `situations` groups decisions as players do, and `holdings` groups hands.
2. `streets` solves one street for an equilibrium, with the player's own sizes and range.
3. `response` defines the simple changes of our play that answer a leak, and plays them.
4. `survey` walks sampled boards, and records what the player does and what each change would win.
5. `logged` counts the player's real decisions, if there is a log.
6. `evidence` estimates frequencies and prices from both, and `ranking` finds and confirms the leaks.
7. `words` and `leak` describe them, and `report` runs it all.
"""
