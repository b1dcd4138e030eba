"""Which route a problem takes, and in which form. This is the one place that chooses."""

from dataclasses import dataclass
from typing import Literal

from benders.accel.closed_form.budget import budget_of
from benders.accel.integer.copies import merge_copies
from benders.accel.integer.stages import find_stages, pays
from benders.accel.switches import Switches
from benders.core.transformation import Stack
from benders.structure.choices import Choices, find_choices
from benders.structure.interdiction import Interdiction, find_interdiction
from benders.structure.networks import FlowNetwork, find_network
from benders.structure.networks.condensing import condense
from benders.structure.networks.suitability import suits_ascent, suits_paths
from benders.structure.reordering import integers_first
from benders.structure.splitting import direct_reason, is_tiny, split
from benders.structure.strengthening import InNormalForm
from benders.structure.substitution import MOST_BLOCKS, substitute
from instances import Problem
from instances.decomposition import as_problem
from instances.staged import StagedModel

Route = Literal["location", "paths", "network", "loading", "linear", "periods", "integer", "direct"]


@dataclass(frozen=True, eq=False)
class Plan:
    route: Route
    model: StagedModel
    """The split that was found. Every route but the network's and the direct one works on it."""
    stack: Stack
    """From the problem's model to this one, or to the network's problem."""
    network: tuple[Problem, FlowNetwork] | None = None
    reason: str = ""
    """Why the direct route was chosen."""
    closed_form: Choices | Interdiction | None = None
    """The blocks, if they need no LP."""
    of_flows: bool = False
    """Whether the linear blocks are network flows, on which a direct solve seldom wins."""

    @property
    def decomposed(self) -> float:
        """The share of the variables that are solved in subproblems."""
        starts = self.model.column_starts
        if self.closed_form:
            return 1 - len(self.closed_form.master.cost) / int(starts[-1])
        return 0.0 if self.route == "direct" else 1 - int(starts[0]) / max(int(starts[-1]), 1)


def plan(problem: Problem, switches: Switches, *, integer_blocks: bool = True) -> Plan:
    """Without `integer_blocks`, all integer variables go to the master."""
    model, stack = problem.model, Stack()
    closed = switches.closed_form and problem.network is None
    choices = find_choices(model) if closed else None
    if choices and budget_of(choices.master):
        return Plan("location", model, stack, closed_form=choices)
    if closed and (interdiction := find_interdiction(model)):
        return Plan("paths", model, stack, closed_form=interdiction)
    in_master = problem.network is not None or not model.integer[len(model.first.cost) :].any()
    if in_master and (network := _network(problem, switches)) and suits_ascent(problem, network):
        return Plan("network", model, stack, (problem, network))
    if choices:
        return Plan("location", model, stack, closed_form=choices)
    if problem.network is None:
        if merged := merge_copies(model):
            model, stack = merged.model, stack.then(merged)
        if integer_blocks and (staged := find_stages(model)):
            if pays(staged.model) or not switches.retain:
                return Plan("integer", staged.model, stack.then(staged))
            if not is_tiny(model):
                reason = "its blocks have integer variables, and are few or not linked by binaries"
                return Plan("direct", staged.model, stack, reason=reason)
    found = split(model, in_time=switches.in_time, periods=switches.periods, retain=switches.retain)
    model, stack = found.model, stack.then(found.stack)
    if not model.scenarios:
        return Plan("direct", model, stack, reason=direct_reason(model) or "")
    reason = (direct_reason(model) or "") if switches.retain and not is_tiny(model) else ""
    source = problem if model is problem.model else as_problem(model, problem.name)
    few = len(model.blocks) <= MOST_BLOCKS
    if source.integers and not found.in_time and (few or source.normal_form.has_strong_rows):
        substituted = substitute(source)
        form = InNormalForm(source, substituted.problem, (substituted.flows,))
        if few and (network := _network(form.problem, switches)):
            if suits_ascent(form.problem, network):
                return Plan("network", model, stack.then(form), (form.problem, network))
            if switches.path_columns and suits_paths(form.problem, network):
                loaded = form.problem, network
                return Plan("loading", form.model, stack.then(form), loaded, of_flows=True)
            if condensed := condense(form.problem, network):
                form = form.then(condensed.problem, condensed.flows)
            return Plan("linear", form.model, stack.then(form), of_flows=True)
        if not reason:
            return Plan("linear", form.model, stack.then(form))
    if reason:
        return Plan("direct", model, stack, reason=reason)
    ordered = integers_first(model)
    return Plan("periods" if found.in_time else "linear", ordered.model, stack.then(ordered))


def _network(problem: Problem, switches: Switches) -> FlowNetwork | None:
    return find_network(problem) if switches.ascent and problem.integers else None
