"""The public interface."""

from .api import check as check
from .api import formulate as formulate
from .api import lower_bound as lower_bound
from .api import pareto as pareto
from .api import schedule_in as schedule_in
from .api import solve as solve
from .api import solve_model as solve_model
from .instances.base import Instance as Instance
from .instances.batch.shop import BatchJob as BatchJob
from .instances.batch.shop import BatchMachine as BatchMachine
from .instances.batch.shop import BatchShop as BatchShop
from .instances.errors import InputError as InputError
from .instances.flexible_job_shop.jobs import FlexibleJob as FlexibleJob
from .instances.flexible_job_shop.jobs import FlexibleOperation as FlexibleOperation
from .instances.flexible_job_shop.shop import FlexibleJobShop as FlexibleJobShop
from .instances.flow_shop.shop import FlowJob as FlowJob
from .instances.flow_shop.shop import FlowShop as FlowShop
from .instances.fuzzy_job_shop.shop import FuzzyJob as FuzzyJob
from .instances.fuzzy_job_shop.shop import FuzzyJobShop as FuzzyJobShop
from .instances.fuzzy_job_shop.shop import FuzzyOperation as FuzzyOperation
from .instances.hybrid_flow_shop.shop import HybridFlowShop as HybridFlowShop
from .instances.hybrid_flow_shop.shop import HybridJob as HybridJob
from .instances.hybrid_flow_shop.shop import Stage as Stage
from .instances.schedule import Operation as Operation
from .instances.schedule import Schedule as Schedule
from .instances.schedule import Triangle as Triangle
from .problems.catalogue import catalogue as catalogue
from .problems.generators import generate as generate
from .problems.sources import read as read
from .problems.sources import write as write
from .reports.front import ParetoFront as ParetoFront
from .reports.result import Result as Result
from .reports.result import read_result as read_result
from .reports.tables import Table as Table
from .reports.typeset import write_model as write_model
from .solving.answer import Check as Check
from .solving.answer import LowerBound as LowerBound
from .solving.answer import Progress as Progress
from .solving.pareto import ParetoPoint as ParetoPoint
from .studies.comparison import compare_formulations as compare_formulations
from .studies.reproduce import reproduce as reproduce
from .studies.standings import Sweep as Sweep
from .studies.sweep import bench as bench
from .studies.sweep import read_sweep as read_sweep

__version__: str
