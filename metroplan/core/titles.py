"""How a problem is named to a reader."""


def labelled(name: str, synthetic_demand: bool) -> str:
    """The name, with a label if the demand is synthetic and the name does not say so."""
    return f"{name} (synthetic demand)" if synthetic_demand and "synthetic" not in name.casefold() else name
