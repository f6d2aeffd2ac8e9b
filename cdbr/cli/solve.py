"""The command `cdbr solve`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from cdbr.cli.options import NetsOption
from cdbr.cli.output import JsonFlag, note, print_result, status_line


def solve(
    spot_file: Annotated[Path, typer.Argument(metavar="SPOT.json", help="A board, pot, stack and ranges.")],
    depth: Annotated[
        Literal["game", "street"], typer.Option(help="Solve to the showdown, or one street with a value net.")
    ] = "game",
    target: Annotated[
        float | None,
        typer.Option(metavar="PERCENT", help="Stop at this exploitability, in % of pot. [default: 0.3]"),
    ] = None,
    iterations: Annotated[int | None, typer.Option(min=1, max=100_000, help="The most to run.")] = None,
    threads: Annotated[int, typer.Option(min=1, max=256, help="They speed up turns and flops.")] = 1,
    algorithm: Annotated[Literal["dcfr", "cfr+"], typer.Option(help="Discounted CFR or CFR+.")] = "dcfr",
    nets: NetsOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Solve one spot with its own bet sizes, or else fold, call, pot and all-in.

    The first player's strategy is shown on the 13×13 grid.

    \b
    Example: cdbr solve examples/turn.json --target 0.5
    """
    from abstraction.grid import action_shares
    from abstraction.spots import read_spot
    from cdbr.cli.grid import print_grid
    from cdbr.spots import solve_spot

    spot = read_spot(spot_file)
    for message in spot.notes:
        note(message)
    with status_line() as show:
        solution = solve_spot(
            spot,
            depth=depth,
            target=target,
            iterations=iterations,
            threads=threads,
            algorithm=algorithm,
            nets=nets,
            report=lambda done, percent: show(
                f"{done:,} iterations"
                + ("" if percent is None else f", exploitable by {percent:.2f}% of the pot")
            ),
        )

    actions, probabilities = solution.strategy
    shares = dict(zip(actions, action_shares(probabilities, spot.ranges[0]).tolist(), strict=True))
    fields: dict[str, object] = {"value": solution.value}
    lines = [f"Value for the first player: {solution.value:+.2f} chips"]
    if solution.exploitability is not None:
        percent = 100 * solution.exploitability / spot.pot
        fields["exploitability"] = solution.exploitability
        lines.append(f"Exploitability: {solution.exploitability:.2f} chips, {percent:.3f}% of the pot")
        if target is not None and percent > target:
            note(f"The target of {target}% was not reached in {solution.iterations:,} iterations.")
    fields |= {name: getattr(solution, name) for name in ("iterations", "seconds", "decision_nodes")}
    fields |= {"first_action": shares, **solution.by_hand()}
    lines.append("First action: " + ", ".join(f"{action} {share:.1%}" for action, share in shares.items()))
    lines.append(
        f"{solution.iterations:,} iterations in {solution.seconds:.2f} s, {solution.decision_nodes} decisions"
    )
    print_result(fields, "\n".join(lines), as_json)
    if not as_json:
        print_grid(solution.strategy, spot.ranges[0], spot.root.possible_hands(), spot.stack)
