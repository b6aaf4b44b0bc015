"""Carrying a plan out: by ready actions, or by VDA 5050 orders."""

from __future__ import annotations

from datetime import datetime, timezone

from ._native import Handle, call, option_pairs
from ._plan import Action, Plan, to_action


class Execution(Handle):
    """One run of a plan without a common clock. Whatever the delays, nothing collides or deadlocks."""

    _KIND = "execution"

    def __init__(self, plan: Plan) -> None:
        self._owned = call("execution_new", plan)

    def ready(self) -> list[Action]:
        """The actions that may start, at most one per agent. Each stays listed until it is finished."""
        return [to_action(raw) for raw in self._call("ready")]

    def finish(self, agent: int, index: int) -> None:
        """Reports that an agent has finished its action at `index`. Any but its ready action is refused."""
        self._call("finish", agent, index)

    def finished(self, agent: int) -> int:
        """How many of its actions an agent has finished."""
        return self._number("finished", agent)

    def cleared(self, agent: int) -> int:
        """How many of its actions, finished ones included, an agent may do without waiting for any other."""
        return self._number("cleared", agent)

    @property
    def done(self) -> bool:
        """Whether every action has been finished."""
        return bool(self._call("done"))

    def agent_order(self, vertex: int) -> list[int]:
        """The agents that are on a vertex during the plan, once per visit, in order."""
        return self._numbers("agent_order", vertex)

    def obstacle_order(self, vertex: int) -> list[int]:
        """The obstacles that are on a vertex during the plan, once per visit, in order."""
        return self._numbers("obstacle_order", vertex)


class Orders(Handle):
    """The VDA 5050 orders of one run of a plan. Options are keywords, as in `version="3.0"`."""

    _KIND = "orders"

    def __init__(self, plan: Plan, **options: object) -> None:
        pairs = option_pairs(options)
        self._owned = call("orders_new", plan, [name for name, _ in pairs], [value for _, value in pairs], len(pairs))

    def take(self, agent: int, header_id: int, timestamp: datetime | None = None) -> str | None:
        """An agent's next message as JSON, if there is one: its order, then updates. The time defaults to now."""
        utc = timestamp.astimezone(timezone.utc) if timestamp else datetime.now(timezone.utc)
        return self._text("take", agent, header_id, f"{utc:%Y-%m-%dT%H:%M:%S}.{utc.microsecond // 10_000:02}Z") or None

    def report(self, agent: int, last_node_sequence_id: int, actions_finished: bool) -> None:
        """Takes in a robot's state. Afterwards any agent may have a new message."""
        self._call("report", agent, last_node_sequence_id, actions_finished)

    def released(self, agent: int) -> int:
        """The sequenceId of the last node that the messages taken have released to an agent."""
        return self._number("released", agent)

    @property
    def done(self) -> bool:
        """Whether every move, pick and drop has been reported."""
        return bool(self._call("done"))
