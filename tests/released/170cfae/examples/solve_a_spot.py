"""Solve a river, and see how the first player plays a few hands: python examples/solve_a_spot.py"""

import cdbr

spot = {
    "board": "Ks 9h 5d 2c 7s",
    "pot": 1800,
    "stack": 6000,
    "ranges": ["99+, AK, KQs, QJs, JTs, T8s", "66-JJ, KTs+, KQo, A9s, T9s"],
}
solution = cdbr.solve_spot(spot, target=0.1)
print(f"The first player wins {solution.value:+.1f} chips, exploitable by {solution.exploitability:.1f}.")

actions, probabilities = solution.strategy  # probabilities is [action, hand]
for hand in ("9c9d", "AhKd", "QhQd", "JhTh"):
    shares = probabilities[:, cdbr.parse_hand(hand)]
    print(hand, *(f"{action} {share:.0%}" for action, share in zip(actions, shares, strict=True)))
