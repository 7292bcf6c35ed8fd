"""Work made of many tests: batches with their adjustment, and power studies."""

from nullwise.studies.adjustment import AdjustmentSpec
from nullwise.studies.batch_models import BatchResult, BatchSpec
from nullwise.studies.power_models import PowerResult, PowerSpec

__all__ = ["AdjustmentSpec", "BatchResult", "BatchSpec", "PowerResult", "PowerSpec"]
