from . import ga as ga
