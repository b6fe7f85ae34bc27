"""Compares the counts of a run with the stop rules."""

import warnings
from fractions import Fraction

from fiberflow.flowgraph.core.block import Sink, is_first_choice
from fiberflow.flowgraph.core.errors import FlowgraphError, FlowgraphWarning, unknown
from fiberflow.flowgraph.core.tally import ErrorTally, rounded
from fiberflow.flowgraph.files.sections import StopRules
from fiberflow.flowgraph.scheduler.plan import Plan
from fiberflow.flowgraph.scheduler.shard import Outcome

DEFAULT_BITS = 1_000_000


class StopCriterion:
    """Decides from a run's merged outcome whether a stop rule is met."""

    def __init__(self, rules: StopRules, plan: Plan, endless: bool = False) -> None:
        self.single_shard = plan.single_shard
        self.limits = {} if endless else rules.limits()
        self._by_default = not (self.limits or endless or plan.finite)
        if self._by_default:
            self.limits = {"bits": DEFAULT_BITS}
        writers = [n.path for n in plan.nodes if isinstance(n.block, Sink) and n.block.single_shard]
        if self.limits and plan.finite and writers:
            message = f"the stop rules are ignored, so that {writers[0]} gets the whole input"
            warnings.warn(message, FlowgraphWarning, stacklevel=5)
            self.limits = {}
        self.counter = self._find_counter(rules, plan)
        self.duration = self._duration(plan) if plan.single_shard and not plan.finite else None
        """For a single shard without an end of its own: the time that the rule on bits takes."""

    def _duration(self, plan: Plan) -> Fraction | None:
        node = plan.network.nodes[self.counter] if self.counter else plan.nodes[0]
        ends = node.feeds if self.counter else node.products
        if "bits" not in self.limits or not ends:
            return None
        steps = -(-int(self.limits["bits"]) // ends[0].length) + plan.skip.get(node.path, 0)
        return steps / node.rate

    def explain(self, rule: str) -> str:
        """Why a rule has ended a run, in words."""
        limit, who = self.limits[rule], f"{self.counter} had counted"
        if rule == "seconds":
            return f"the {limit:g} s of the stop rule were over"
        if rule == "width":
            return (
                f"the confidence interval of {self.counter} had narrowed to "
                f"{100 * limit:g} % of its BER"
            )
        counted = {"bits": "bits", "errors": "bit errors", "frame_errors": "frame errors"}[rule]
        why = "that a run takes without a stop rule" if self._by_default else "of the stop rule"
        return (
            f"{who if self.counter else 'the source had sent'} the {rounded(limit)} {counted} {why}"
        )

    def _find_counter(self, rules: StopRules, plan: Plan) -> str | None:
        sinks = {n.path: n.block for n in plan.nodes if isinstance(n.block, Sink)}
        counters = [path for path, sink in sinks.items() if sink.counts_errors]
        candidates = [path for path in counters if is_first_choice(sinks[path])] or counters
        if rules.counter is not None:
            if rules.counter in counters:
                return rules.counter
            cause = unknown("counter", rules.counter, counters)
        elif len(candidates) == 1:
            return candidates[0]
        elif set(self.limits) <= ({"seconds"} if candidates else {"seconds", "bits"}):
            return None
        elif candidates:
            cause = f"name one of {', '.join(candidates)} as the 'counter' that the rules read"
        else:
            cause = "a rule on errors needs an ErrorCounter in the graph"
        raise FlowgraphError(cause, place=rules.place("counter"), block="stop")

    def progress(self, outcome: Outcome, seconds: float) -> dict[str, float]:
        """The share of each limit reached. With no counter, the source's bits count."""
        tally = outcome.tallies.get(self.counter or "")
        if not isinstance(tally, ErrorTally):
            tally = ErrorTally(count=0 if self.counter else outcome.supplied)
        reached = {
            "bits": tally.count,
            "errors": tally.errors,
            "frame_errors": tally.frame_errors,
            "seconds": seconds,
        }
        # An interval narrows with the square root of the work.
        return {
            name: (limit / tally.relative_width) ** 2 if name == "width" else reached[name] / limit
            for name, limit in self.limits.items()
        }

    def verdict(self, outcome: Outcome, seconds: float) -> str | None:
        """The rule that is met, if one is."""
        shares = self.progress(outcome, seconds)
        return next((name for name, share in shares.items() if share >= 1), None)
