"""The terms of z, in passenger-seconds."""

from dataclasses import dataclass

from metroplan.problems.metro.line import Line

_MOST_REFUND = 1e-4
"""As a share of the cost of one train's day, or where nothing else costs, of one unserved passenger."""


@dataclass(frozen=True)
class Costs:
    """Unit costs at one α.

    If passengers' time is free, or nearly, it is given a small cost so that it can serve as the unit. The
    most that this can add to any plan is then refunded.

    Attributes:
        unit: The z of one passenger-second.
        refund: What is taken off the bound, in z.
        unserved: The cost of a passenger who never boards.
        fare_per_km: The cost of a passenger-kilometre.
        crowded_second: The cost of a second for each passenger above the comfortable load.
        train_second: The cost of a train's second.
        train_day: The cost of each train in the fleet.
    """

    unit: float
    refund: float
    unserved: float
    fare_per_km: float
    crowded_second: float
    train_second: float
    train_day: float


def costs_of(line: Line, alpha: float) -> Costs:
    costs, service, demand = line.costs, line.service, line.planned_demand
    most_travel_s = float((demand.passengers * (service.end - demand.start.astype(float)).clip(min=0)).sum())
    train = costs.train_per_min * (service.end - service.start) / 60 + costs.train_per_day
    real = (1 - alpha) * costs.passenger_per_min / 60
    # The unserved may have a prohibitive cost, of which even a tiny share would swamp z.
    stake = alpha * train or (0 if real else (1 - alpha) * costs.unserved_passenger)
    unit = max(real, _MOST_REFUND * stake / (most_travel_s + 1)) or 1e-15
    passenger, operator = (1 - alpha) / unit, alpha / unit
    crowding_per_min = 0 if line.trains.comfortable_load is None else costs.crowding_per_min
    return Costs(
        unit=unit,
        refund=(unit - real) * most_travel_s,
        unserved=passenger * costs.unserved_passenger,
        fare_per_km=passenger * costs.fare_per_km,
        crowded_second=passenger * crowding_per_min / 60,
        train_second=operator * costs.train_per_min / 60,
        train_day=operator * costs.train_per_day,
    )
