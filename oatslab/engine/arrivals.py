"""When to poll a moving axis: seldom on its way, and just when it is expected to arrive."""

WATCH_S = 0.1  # between the polls that only look for a fault


class Arrivals:
    """Learns how long each kind of move takes. Times are the wall's, from the start of the move."""

    def __init__(self) -> None:
        self._expected_s: dict[object, float] = {}

    def expected_s(self, move: object) -> float | None:
        return self._expected_s.get(move)

    def learn(self, move: object, last_busy_s: float, poll_s: float) -> None:
        """Creep earlier until a poll finds the axis still busy, then back off a little."""
        expected_s = self._expected_s.get(move, 0.0)
        too_early = last_busy_s >= expected_s
        self._expected_s[move] = last_busy_s + poll_s / 4 if too_early else expected_s - poll_s / 50


def pause_s(due_in_s: float | None, poll_s: float, watch_s: float) -> float:
    """Until the next poll: never under `poll_s`, and placed so that one falls on the moment that is due."""
    if due_in_s is None or due_in_s <= poll_s:
        return poll_s
    return due_in_s if due_in_s < watch_s + poll_s else watch_s
