"""The command `cdbr solve`."""

import shlex
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from cdbr.cli.options import NetsOption
from cdbr.cli.output import JsonFlag, note, print_result, status_line

if TYPE_CHECKING:
    from abstraction.spot_game import Spot
    from solver.spot_decisions import Decision
    from solver.spots import SpotSolution

_RARE = 0.001  # a line with a lower frequency hardly counts in the exploitability, which stops the solve
_SHOWN = 0.001  # a detailed grid leaves out hands with less than this share of the likeliest hand's weight


def solve(
    spot_file: Annotated[Path, typer.Argument(metavar="SPOT.json", help="A board, pot, stack and ranges.")],
    after: Annotated[
        list[str] | None,
        typer.Option(
            metavar="LINE", help="Show the decision after a line, such as 'kb600c Qh k'. Repeatable."
        ),
    ] = None,
    p: Annotated[
        float | None, typer.Option("--p", help="How often the locked player keeps to the locks. [default: 1]")
    ] = None,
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

    The first decision, or the one after each --after, is shown on the 13×13 grid. The spot's locks fix
    or forbid actions, and all the rest is solved around them.

    \b
    Example: cdbr solve examples/turn.json --target 0.5
    """
    from abstraction.spots import read_spot
    from cdbr.spots import solve_spot

    spot = read_spot(spot_file)
    for message in spot.notes:
        note(message)
    with status_line() as show:
        solution = solve_spot(
            spot,
            after=after or (),
            p=p,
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

    if target is not None and 100 * (solution.exploitability or 0) / spot.pot > target:
        note(f"The target of {target}% was not reached in {solution.iterations:,} iterations.")
    for decision in solution.decisions or ():
        if decision.frequency < _RARE:
            note(f"The line {decision.line!r} is hardly ever played, so its strategy and EVs may be far off.")
    print_result(solution.fields(), "\n".join(_summary(solution, spot.pot)), as_json)
    if not as_json:
        for decision in solution.decisions or [solution]:
            _print_decision(spot, decision, in_detail=bool(after))


def _summary(solution: "SpotSolution", pot: float) -> Iterator[str]:
    unit = solution.unit
    yield f"Value for the first player: {solution.value:+z.2f} {unit}"
    if solution.exploitability is not None:
        name = "Exploitability" if solution.unlocked_value is None else "Exploitability within the locks"
        yield f"{name}: {solution.exploitability:.2f} {unit}, {solution.exploitability / pot:.3%} of the pot"
    if solution.unlocked_value is not None:
        yield f"Value without the locks: {solution.unlocked_value:+z.2f} {unit}"
    if locked := solution.locked_player:
        kept = "" if solution.p == 1 else f", who keeps to them with probability {solution.p:g},"
        yield f"The locks cost the {locked} player{kept} {solution.lock_cost:z.2f} {unit}."
    if solution.gain is not None:
        yield f"The response gains {solution.gain:z.2f} {unit} if the {locked} player keeps to the locks."
        yield f"It risks {solution.risk:z.2f} {unit} if the {locked} player drops them and exploits it."
    if solution.margin is not None:
        yield f"These comparisons may be off by up to {solution.margin:.2f} {unit}; --target narrows that."
    effort = f"{solution.iterations:,} iterations in {solution.seconds:.2f} s"
    yield f"{effort}, {solution.decision_nodes} decisions"


def _print_decision(spot: "Spot", decision: "Decision", in_detail: bool) -> None:
    import numpy as np

    from cdbr.cli.grid import print_grid

    shares = ", ".join(f"{action} {share:.1%}" for action, share in decision.first_action.items())
    state, reach, ev = spot.read_line(decision.line).state, decision.range, None
    if in_detail:
        where = f"After {decision.line}" if decision.line else "At the start"
        print(f"\n{where}, the {decision.player} player acts on {' '.join(decision.board)}.")
        print(f"The pot is {decision.pot} {spot.unit}, and the line's frequency is {decision.frequency:.1%}.")
        if decision.range_ev is None:
            print("No two hands of the ranges meet here.")
            return
        print(f"Range: {reach.sum():,.1f} combinations, with an EV of {decision.range_ev:+z.2f} {spot.unit}")
        reach = np.where((reach >= _SHOWN * reach.max()) & (decision.weights > 0), reach, 0)
        ev = np.nansum(decision.strategy.probabilities * decision.ev, axis=0)
    print(f"{'Actions' if in_detail else 'First action'}: {shares}")
    if decision.next_lines:
        onward = decision.next_lines.values()
        deals = any(len(spot.read_line(line).state.board) > len(state.board) for line in onward)
        print(
            "Lines for --after: "
            + ", ".join(map(shlex.quote, onward))
            + deals * " (the new card is an example)"
        )
    print_grid(decision.strategy, reach, state.possible_hands(), spot.amount(state.betting.all_in), ev)
