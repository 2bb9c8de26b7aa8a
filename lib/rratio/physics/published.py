"""Other people's results, for comparison. They stand in data/published.yaml."""

from functools import cache
from typing import NamedTuple

from ..support.paths import data_table


class Published(NamedTuple):
    """Someone else's result.

    Attributes:
        value: In the observable's unit, such as 1e-10 for a_mu.
        error: Its error, in the same unit.
        source: Its key in the bibliography.
        opened: False if we saw the value only as others quote it.
        where: Where in that source it stands.
    """

    value: float
    error: float
    source: str
    opened: bool
    where: str = ""


@cache
def published(quantity: str) -> dict[str, Published]:
    """Look up the published values of one quantity.

    Args:
        quantity: A top-level key of data/published.yaml.

    Returns:
        Each result, by whose it is.
    """
    results = data_table("published")[quantity]
    return {name: Published(**fields) for name, fields in results.items()}
