"""Random instances of any problem."""

import inspect

from shopsched.instances.base import Instance
from shopsched.instances.errors import unknown
from shopsched.instances.numbers import whole
from shopsched.problems import problem_named


def generate(problem: str, *, seed: int = 0, **options: object) -> Instance:
    """A random instance. docs/files.md lists each problem's options; one that is None is left
    out."""
    generator = problem_named(problem).generator
    known = list(inspect.signature(generator).parameters)[1:]
    given = {key: value for key, value in options.items() if value is not None}
    for key in given:
        if key not in known:
            raise unknown(f"option of the {problem} generator:", key, known)
    return generator(whole(seed, "the seed"), **given)
