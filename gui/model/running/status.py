"""The state of a session in a line."""

from fiberflow.flowgraph.running.merging import END_OF_INPUT, FAILED
from fiberflow.flowgraph.running.simulation import STOPPED_BY_USER
from fiberflow.gui.model.running.session import Mode, Session

_ENDINGS = {
    STOPPED_BY_USER: "Stopped",
    END_OF_INPUT: "Reached the end of the input",
    FAILED: "Failed",
}


def status_of(session: Session) -> str:
    results, checked = session.results, session.checked
    if waiting := session.waiting:
        return waiting
    if not (results and checked):
        if not (session.current and checked):
            return "Checking the graph…"
        if not checked.plan:
            return (
                "Cannot run yet"
                if session.mode is Mode.IDLE
                else "Waiting for the graph to be corrected"
            )
        return "Ready; press Run (F5)" if session.mode is Mode.IDLE else "Starting…"
    if results.stopped_by:
        state = _ENDINGS.get(results.stopped_by, f"Ended: {results.reason}")
    elif not session.settled:
        state = "Applying the change…"
    elif session.mode is Mode.PAUSE:
        state = "Paused"
    elif not results.shards and checked.plan and not checked.plan.single_shard:
        state = "Starting"
    else:
        state = "Running"
    return (
        f"{state}  ·  {results.seconds:.0f} s  ·  {results.shards} shards  ·  seed {results.seed}"
    )
