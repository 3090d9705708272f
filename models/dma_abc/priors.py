"""What the filters believe before they see data, and how many of them there may be."""

from dataclasses import dataclass

# Time and memory double with each predictor: 16 make 65,536 filters.
MAX_PREDICTORS = 16


@dataclass(frozen=True)
class Priors:
    """The filters' priors. The defaults are diffuse, for data in any unit."""

    # Coefficients start at zero, uncorrelated, with this variance.
    coefficient_variance: float = 100.0
    # The observation variance H starts here, and becomes decay·H + (1 - decay)·error².
    noise_variance: float = 1.0
    noise_decay: float = 0.95
    # Shared equally among the models' weights each period.
    weight_floor: float = 0.001
