"""The sections `stop` and `sweep` of a graph file, which options and keywords can replace."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, StrictBool

from fiberflow.flowgraph.core.component import Component, set_places
from fiberflow.flowgraph.core.errors import FlowgraphError
from fiberflow.flowgraph.core.units import Count, Number, Seconds, Unit

SEARCHES = ("find", "maximize", "minimize")


def _groups(given: Any) -> Any:
    """One list of names is one group, and so is a text with commas."""
    if isinstance(given, str):
        given = [given]
    if isinstance(given, list | tuple) and all(isinstance(name, str) for name in given):
        texts = given if any("," in name for name in given) else [",".join(given)] * bool(given)
        return [[name.strip() for name in text.split(",")] for text in texts]
    return given


class SweepSettings(Component):
    over: dict[str, Any] = Field(default_factory=dict)
    paired: Annotated[StrictBool | tuple[tuple[str, ...], ...], BeforeValidator(_groups)] = False
    skip_after_error_free: bool = False
    skip_below: Number | None = Field(None, gt=0, lt=1)
    find: dict[str, Number] | None = Field(None, min_length=1, max_length=1)
    maximize: str | None = None
    minimize: str | None = None
    plot: Annotated[
        tuple[str, ...], BeforeValidator(lambda given: [given] if isinstance(given, str) else given)
    ] = ()

    exclusive = (SEARCHES,)

    @property
    def sought(self) -> str | None:
        """The result that a search reads."""
        return next(iter(self.find)) if self.find else self.maximize or self.minimize

    @property
    def skips(self) -> bool:
        return self.skip_after_error_free or self.skip_below is not None

    def overridden(self, given: Mapping[str, Any]) -> "SweepSettings":
        """Other axes make another sweep, to which the rest of these settings do not belong."""
        given = {name: value for name, value in given.items() if value is not None}
        over = given.get("over", self.over)
        kept = self.given() if isinstance(over, Mapping) and list(over) == list(self.over) else {}
        if any(name in given for name in SEARCHES):
            kept = {name: value for name, value in kept.items() if name not in SEARCHES}
        try:
            settings = SweepSettings(**(kept | given))
        except FlowgraphError as error:
            error.block = None
            raise
        if "over" not in given:
            set_places(settings, {name: self.place(name) for name in self.over})
        return settings


class StopRules(Component):
    """The first rule met ends the run. Rules are read after each shard, so counts overshoot."""

    counter: str | None = Field(
        None, description="Name of the error counter that the rules read, if there are several."
    )
    bits: Count | None = Field(None, ge=1, description="Number of bits counted at which to stop.")
    errors: Count | None = Field(None, ge=1, description="Number of bit errors at which to stop.")
    frame_errors: Count | None = Field(
        None, ge=1, description="Number of frame errors at which to stop."
    )
    seconds: Seconds | None = Field(None, gt=0, description="Running time after which to stop.")
    width: Annotated[float, Unit("", {"%": 0.01})] | None = Field(
        None,
        gt=0,
        lt=2,
        description="Width of the BER's confidence interval at which to stop, as a fraction of "
        "the BER.",
    )

    def limits(self) -> dict[str, float]:
        names = ("bits", "errors", "frame_errors", "seconds", "width")
        return {name: getattr(self, name) for name in names if getattr(self, name) is not None}
