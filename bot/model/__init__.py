"""Opponent models, learned from logged hands. docs/design/opponent-models.md gives the method.

To follow a fit, read the modules in this order:

1. `hands` holds the observed hands, and `parts` splits them for training and testing.
2. `actions` defines the net's outputs, and `betting_features` and `card_features` its inputs.
3. `data` turns the hands into examples for the net, and into the `counts` that give charts and confidence.
4. `network` is the net in torch, `fitting` trains it, and `files` stores the result.
5. `player` plays a stored model on the kernels of `inference`, without torch, and `scoring` measures it.

`prior` makes the model that a fit starts from by default.
"""
