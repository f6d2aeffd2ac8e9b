"""The nets of the flop and the turn. They value each next card separately, and take the mean."""
