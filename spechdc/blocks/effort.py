"""How much searching each ``effort`` buys."""

from typing import NamedTuple

from spechdc.spectral.settings import THOROUGH_SEARCHES


class Effort(NamedTuple):
    """The ``least`` and the ``most`` searches. The other numbers are shares of ``Budget.of`` the
    graph: for ``each`` search, for its belief propagation, for all searches in ``total``, for
    ``voting`` on level 1, and for the ``last`` search, on the agreed tree. A ``hasty`` one tries
    no more starts once one is clear."""

    least: int
    most: int
    each: float
    beliefs: float
    total: float
    voting: float
    last: float
    hasty: bool = False


EFFORTS = {
    "quick": Effort(1, 1, 0.03, 0.25, 0.0, 0.0, 0.0, hasty=True),
    "normal": Effort(1, 8, 0.2, 1.0, 1.7, 1.2, 0.7),
    "thorough": Effort(THOROUGH_SEARCHES, THOROUGH_SEARCHES, 1.0, 1.0, 0.0, 0.0, 5.0),
}
