"""The result of `cdbr model score`, for people to read."""

from bot.model.scoring import LEAST_PROBABILITY, Frequency, ModelScore


def score_text(heading: str, result: ModelScore) -> str:
    lines = [heading, "", "Log loss in nats, over fold, check or call, and bet or raise"]
    for name, loss in {**result.streets, "all": result.overall}.items():
        lines.append(f"  {name:10}{loss.decisions:9,} decisions  {loss.log_loss:.3f} ± {loss.margin95:.3f}")
    if result.ruled_out:
        lines.append(
            f"  {result.ruled_out:,} actions were ruled out, and count as {LEAST_PROBABILITY:g} likely"
        )
    lines.append(
        f"  {result.bets_listed:,} of {result.bets:,} observed bets had a size that the player lists"
    )
    for name, rows in result.calibration.items():
        lines += _table(f"After the flop: {name.replace('_', ' ')}", "chance", rows)
    return "\n".join(lines + _table("Folds to a first bet after the flop", "pots", result.folds_by_size))


def _table(title: str, quantity: str, rows: list[Frequency]) -> list[str]:
    lines = ["", title, f"  {quantity:14}{'decisions':>9}{'predicted':>11}{'observed':>10}{'by chance':>11}"]
    for row in rows:
        band = f"{row.low:g} to {row.high:g}" if row.high else f"{row.low:g} and up"
        margin = f"± {row.margin95:.1%}"
        lines.append(f"  {band:14}{row.decisions:9,}{row.predicted:11.1%}{row.observed:10.1%}{margin:>11}")
    return lines if rows else []
