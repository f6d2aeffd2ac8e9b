"""The result of `cdbr model score`, for people to read."""

from bot.model.scoring import LEAST_PROBABILITY, Frequency, ModelScore


def score_text(heading: str, result: ModelScore) -> str:
    lines = [heading, "", "Log loss in nats, over fold, check or call, and bet or raise"]
    for name, loss in {**result.streets, "all": result.overall}.items():
        lines.append(f"  {name:10}{loss.decisions:9,} decisions  {loss.log_loss:.3f} ± {loss.margin95:.3f}")
    if hidden := result.hidden:
        lines.append(
            f"  {hidden.decisions:,} of them lack the player's cards, and are predicted from its range: "
            f"{hidden.log_loss:.3f} ± {hidden.margin95:.3f}"
        )
    if result.ruled_out:
        lines.append(
            f"  {result.ruled_out:,} actions were ruled out, and count as {LEAST_PROBABILITY:g} likely"
        )
    lines.append(
        f"  {result.bets_listed:,} of {result.bets:,} observed bets had a size that the player lists"
    )
    if result.calibrated_on_ranges:
        lines += [
            "",
            "The tables predict from the player's range alone, as shown cards may be a biased sample.",
        ]
    for name, rows in result.calibration.items():
        lines += _table(f"After the flop: {name.replace('_', ' ')}", "chance", _by_band(rows))
    lines += _table("Folds to a first bet after the flop", "pots", _by_band(result.folds_by_size))
    return "\n".join(lines + _table("Folds wherever folding is possible", "street", result.folds_by_street))


def _by_band(rows: list[Frequency]) -> dict[str, Frequency]:
    return {f"{row.low:g} to {row.high:g}" if row.high else f"{row.low:g} and up": row for row in rows}


def _table(title: str, quantity: str, rows: dict[str, Frequency]) -> list[str]:
    lines = ["", title, f"  {quantity:14}{'decisions':>9}{'predicted':>11}{'observed':>10}{'by chance':>11}"]
    for band, row in rows.items():
        margin = f"± {row.margin95:.1%}"
        lines.append(f"  {band:14}{row.decisions:9,}{row.predicted:11.1%}{row.observed:10.1%}{margin:>11}")
    return lines if rows else []
