from . import aco as aco
from . import beam as beam
from . import dispatch as dispatch
from . import staged_tabu as staged_tabu
from . import zhang_gen as zhang_gen
