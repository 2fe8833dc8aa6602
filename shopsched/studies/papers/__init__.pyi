from . import batch as batch
from . import due_dates as due_dates
from . import flexible_job_shop as flexible_job_shop
from . import flow_shop as flow_shop
from . import fuzzy_job_shop as fuzzy_job_shop
from . import hybrid_flow_shop as hybrid_flow_shop
from . import metaheuristics as metaheuristics
