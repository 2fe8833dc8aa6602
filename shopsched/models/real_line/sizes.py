"""About how many terms each formulation has, known without loading an engine."""

from shopsched.instances.real_line.scaled import RealLine


def pairwise(shop: RealLine, cutoff: int | None) -> int:
    machines = 1 if shop.no_wait else shop.machine_count
    return shop.job_count**2 * (4 * machines + 2 * shop.lines + 4) + 4 * shop.time.size
