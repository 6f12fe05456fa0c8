"""The prices by which a move judges its steps. The constants were chosen by trial."""

from metroplan.problems.metro.kernel.bands.estimate import passengers_estimate, trains_estimate
from metroplan.problems.metro.kernel.bands.profiles import note_kept_times, note_passing_times
from metroplan.problems.metro.kernel.bands.timings import note_quiet_trips
from metroplan.problems.metro.kernel.bands.workspace import KEPT, BandWork
from metroplan.problems.metro.kernel.moves.rng import below
from metroplan.problems.metro.kernel.network import Network, has_timings
from metroplan.problems.metro.kernel.place_lists import PlaceLists
from metroplan.problems.metro.kernel.rows import Rows
from metroplan.problems.metro.kernel.workspace import Plans
from metroplan.problems.metro.native import Records, compiled, inlined

_STRICT_PRICE = 4.0
"""In trips' worth for each second, where the solver takes no plan that breaks a rule."""
_USUAL_PRICE, _USUAL_WARMTH, _COOLING = 0.01, 0.4, -0.45
"""In trips' worth. At another price the warmth differs by this power, as the temperature does in `sa`."""
_FIRST_CREDIT = 0.03
"""Of `most_credit`, as a descent begins."""
_LARGE_MISFIT_S = 300
"""Each so many seconds of misfit allow `most_credit` once more."""
_HOPELESS_RISE = 8
"""Times the warmth. A relaxed walk would hardly keep such a rise."""
_DOUBT_S = 20
"""Without profiles the times are only guessed, so a draft that seems to miss by so little is still tried."""


@compiled
def study_kept(network: Network, plans: Plans, rows: Rows, lists: PlaceLists, work: BandWork) -> None:
    """Learn what the estimate needs to know of the kept plan, unless that is known already.

    Where no solver has told its weights, a good plan shows them roughly: by the square-root rule, it spends
    about as much on trips as its passengers lose between them.
    """
    prices, state = work.prices[0], plans.state[0]
    if prices.trip:
        return
    if not work.limits[0].profiles:
        note_kept_times(network, plans, rows, work)
    spacing, rest = 1e-6, 0.0  # A trip must have some worth, even on a line that nobody uses.
    for direction in range(2):
        own_spacing, own_rest = passengers_estimate(network, work, KEPT, direction)
        spacing += own_spacing
        rest += own_rest
        if work.limits[0].profiles and has_timings(network):
            note_quiet_trips(network, plans, rows, work, direction)
    operator, fleet, prices.kept_misfit_s = trains_estimate(network, plans, lists, work, KEPT)
    prices.kept_cost = spacing + rest + weighed(prices, operator, fleet)
    if work.limits[0].profiles:
        note_passing_times(network, plans, work)  # The first move must find them as later ones do.
    prices.usual_operator = spacing / max(operator, 1e-6)
    all_trips = max(spacing, prices.operator * operator) if prices.steered else spacing
    prices.trip = all_trips / (plans.counts[state.kept, 0] + plans.counts[state.kept, 1])


@compiled
def set_prices(work: BandWork, rng: Records) -> None:
    """For one move. What is not known is drawn, so that moves try a range."""
    prices = work.prices[0]
    if not prices.steered:
        # Where trains are full or headways at their limit, the operator weighs more than it seems to.
        prices.operator = prices.usual_operator * 2.0 ** (below(rng, 64) / 16 - 0.5)
    prices.misfit = prices.relaxed or _STRICT_PRICE * prices.trip
    prices.most_credit = prices.trip
    if prices.kept_misfit_s and not prices.relaxed:
        # A plan that is being repaired must be mended at any cost.
        scale = 2.0 ** below(rng, 12)
        prices.misfit *= scale
        prices.most_credit *= scale


@inlined
def weighed(prices: Records, operator: float, fleet: float) -> float:
    """The `operator`'s cost and the `fleet`, in the units of the passengers' cost."""
    cost: float = prices.operator * operator + prices.train * fleet
    return cost


@inlined
def warmth_of(prices: Records) -> float:
    """The rise that a step may take lightly. It is 0 unless the walk is relaxed."""
    if not prices.relaxed:
        return 0.0
    warmth: float = prices.trip * _USUAL_WARMTH * (prices.relaxed / prices.trip / _USUAL_PRICE) ** _COOLING
    return warmth


@inlined
def is_worth_simulating(work: BandWork, cost: float, misfit_s: float) -> bool:
    """For a draft with this estimate. In a strict walk it must keep the rules as well as the kept plan."""
    prices = work.prices[0]
    worsening_s = misfit_s - prices.kept_misfit_s
    if prices.relaxed:
        rise = cost - prices.kept_cost + prices.relaxed * worsening_s
        return bool(rise < _HOPELESS_RISE * warmth_of(prices))
    return bool(worsening_s <= _DOUBT_S * (not work.limits[0].profiles))


@inlined
def credit_for_mending(prices: Records, misfit_s: float, progress: float) -> float:
    """The most that one step may cost, if it mends some of `misfit_s` at this `progress` through a descent.

    One second too many at a turnaround can take a train more for hours, and would then be worth any step that
    happened to mend it. With a bound that rises slowly, the cheap mends are found first.
    """
    rising = prices.most_credit * _FIRST_CREDIT ** (1 - progress) * (1 + misfit_s / _LARGE_MISFIT_S)
    credit: float = min(prices.misfit * misfit_s, rising + 2 * prices.relaxed)
    return credit
