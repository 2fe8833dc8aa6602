from . import aco as aco
from . import multifit as multifit
