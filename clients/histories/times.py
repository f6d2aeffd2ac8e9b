"""The times of hands, in the zones that sites name."""

from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

EASTERN = "America/New_York"
UNDATED = datetime(2000, 1, 1, tzinfo=UTC)  # an export gives this to a hand with no time: trackers need one

# PokerStars uses these names all year round, for the region's own clock.
_REGIONS = {
    "ET": EASTERN,
    "CT": "America/Chicago",
    "MT": "America/Denver",
    "PT": "America/Los_Angeles",
    "AT": "America/Halifax",
    "BRT": "America/Sao_Paulo",
    "WET": "Europe/Lisbon",
    "CET": "Europe/Paris",
    "EET": "Europe/Helsinki",
    "MSK": "Europe/Moscow",
    "AET": "Australia/Sydney",
    "NZT": "Pacific/Auckland",
}
_HOURS_AHEAD = {"UTC": 0, "GMT": 0, "Z": 0, "WEST": 1, "BST": 1, "CEST": 2, "EEST": 3, "JST": 9} | {
    "EST": -5,
    "EDT": -4,
    "CST": -6,
    "CDT": -5,
    "MST": -7,
    "MDT": -6,
    "PST": -8,
    "PDT": -7,
}
NO_ZONE = "some times have no time zone that is known, and were read as UTC"
BAD_TIME = "some dates cannot be read, so their hands have none"


def zone_named(name: str) -> tzinfo | None:
    """Return the zone of an abbreviation or of a name such as Europe/Paris, or None if it is not known."""
    if name.upper() in _HOURS_AHEAD:
        return timezone(timedelta(hours=_HOURS_AHEAD[name.upper()]))
    try:
        return ZoneInfo(_REGIONS.get(name.upper(), name))
    except (ZoneInfoNotFoundError, ValueError, OSError):
        return None


def unix_time(text: str, zone_name: str, notes: set[str]) -> int | None:
    """Read an ISO 8601 time, whose own offset outranks `zone_name`. Add any doubt to `notes`."""
    try:
        time = datetime.fromisoformat(text)
    except ValueError:
        notes.add(BAD_TIME)
        return None
    if not (zone := time.tzinfo or zone_named(zone_name)):
        notes.add(NO_ZONE)
    time = time.replace(tzinfo=zone or UTC)
    return int(time.timestamp()) if time != UNDATED and 1970 < time.year < 2200 else None
