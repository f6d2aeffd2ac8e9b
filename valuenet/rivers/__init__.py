"""The turn's net. It values each of the 48 rivers by itself, where a hand is little more than its rank."""
