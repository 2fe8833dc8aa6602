"""How far is your own heuristic from optimal?

Over many instances: shopsched bench ta001 ta011 --method my_heuristic:longest_first,neh --out sweep
"""

import shopsched


def longest_first(shop):
    """For a flow shop, the jobs' names in order stand for a schedule."""
    return [job.name for job in sorted(shop.jobs, key=lambda job: -sum(job.times))]


if __name__ == "__main__":
    shop = shopsched.read("ta011")
    found = shopsched.check(shop, longest_first(shop), time_limit=5)
    print(f"makespan {found.objective}, bound {found.bound}, gap {found.gap:.1%}")
