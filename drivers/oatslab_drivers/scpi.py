"""What SCPI instruments have in common."""

from oatslab_drivers.link import Link

IDENTITY = r"[ -~]+(,[ -~]*){3}"
_ERROR = r"[+-]?\d+ ?, ?[ -~]*"
_MAX_ERRORS = 20


def pending_errors(link: Link) -> list[str]:
    """Empties the error queue."""
    errors = []
    for _ in range(_MAX_ERRORS):
        reply = link.query("SYST:ERR?", _ERROR)
        if int(reply.partition(",")[0]) == 0:
            break
        errors.append(reply)
    return errors


def is_on(link: Link, command: str) -> bool:
    return link.query(command, r"\+?[01]|ON|OFF").lstrip("+") in ("1", "ON")


def decimal(value: float) -> str:
    """Enough digits for a millihertz at 100 GHz."""
    return f"{value:.15g}"
