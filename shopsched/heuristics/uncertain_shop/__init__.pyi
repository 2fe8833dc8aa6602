from . import genetic as genetic
