"""`cdbr bench`: print the signature and the speed of this installation."""

from cdbr.cli.output import JsonFlag, print_result


def bench(as_json: JsonFlag = False) -> None:
    """Print the signature of this installation's play, and its speed.

    The signature is a hash of the strategies at twelve fixed states. Compare it on one machine,
    before and after a change: it stays the same unless the change alters the play.

    \b
    Example: cdbr bench --json
    """
    from bot import bench

    result = bench.bench()
    lines = [f"Signature  {result.signature}", f"Time       {result.seconds:.2f} s", "Weights"]
    lines += [f"  {name:17}{digest}" for name, digest in result.weights.items()]
    fields = result._asdict() | {"states": [state._asdict() for state in result.states]}
    print_result(fields, "\n".join(lines), as_json)
