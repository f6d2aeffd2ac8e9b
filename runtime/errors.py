"""The error for a user's mistake, and the quoting of users' values in messages."""


class InputError(ValueError):
    """Bad input, with a one-line message that names the cause. It becomes exit status 2, or HTTP 422."""


def quoted(value: object, limit: int = 40) -> str:
    """Quote a user's value for a message: escaped, on one line, and cut to `limit` characters."""
    text = repr(value)
    return text if len(text) <= limit else f"{text[:limit]}..."
