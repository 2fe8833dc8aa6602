from . import chains as chains
from . import neh as neh
from . import rules as rules
