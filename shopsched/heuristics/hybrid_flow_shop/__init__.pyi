from . import lagrangian as lagrangian
