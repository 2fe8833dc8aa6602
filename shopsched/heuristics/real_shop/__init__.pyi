from . import dispatch as dispatch
from . import split as split
