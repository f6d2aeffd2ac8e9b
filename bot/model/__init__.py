"""Opponent models, learned from logged hands. docs/design/opponent-models.md gives the method.

To follow a fit, read the modules in this order:

1. `hands` holds the observed hands, and `parts` splits them for training and testing.
2. `actions` defines the net's outputs, and `betting_features` and `card_features` its inputs.
3. `data` turns the hands into `examples` for the net, and into the `counts` that give charts and confidence.
   It uses `stacks` to count mixed stacks together, and `paths` to lay hands on a betting tree.
4. `hidden_cards` infers the cards that were not shown, from `holdings` drawn from the player's `ranges`.
5. `network` is the net in torch, `fitting` and `ensemble` train it, and `files` stores the result.
6. `player` plays a stored model on the kernels of `inference`, without torch, and `scoring` measures it.

`prior` makes the model that a fit starts from by default.
"""
