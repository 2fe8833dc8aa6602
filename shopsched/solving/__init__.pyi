from . import engines as engines
from . import hybrid as hybrid
