"""The shares of a campaign, which run apart from each other and are merged afterwards."""

import hashlib
import re
from dataclasses import dataclass

from simlib.errors import SimlibError

MOST_SHARES = 10_000


@dataclass(frozen=True, order=True)
class Share:
    """Number `number` of `count` shares of the campaigns under a seed."""

    campaign_seed: int
    count: int
    number: int

    @property
    def seed(self) -> int:
        """It does not depend on `count`, so that a finer split repeats no replication unseen."""
        digest = hashlib.sha256(f"share {self.number} of {self.campaign_seed}".encode()).digest()
        return int.from_bytes(digest[:8]) >> 1

    def of(self, total: int) -> int:
        """This share of a count. All the shares add up to it."""
        return total // self.count + (self.number <= total % self.count)


def read_share(given: object, campaign_seed: int) -> Share:
    """From text such as `3/20`."""
    match = re.fullmatch(
        r"\s*(\d{1,9})\s*/\s*(\d{1,9})\s*", given if isinstance(given, str) else ""
    )
    if not match:
        raise SimlibError(f'the part "{given}" is not of the form I/N. Write "3/20" for the third.')
    number, count = map(int, match.groups())
    if not 1 <= number <= count <= MOST_SHARES:
        raise SimlibError(
            f"there is no part {number}/{count}. Parts are numbered from 1 to N, and N is at most "
            f"{MOST_SHARES:,}."
        )
    return Share(campaign_seed, count, number)
