"""The study's seven networks.

It leaves the window and the filter count open. Ours did best on the last of its training years.
"""

from dataclasses import replace

from fuelcast.models.lasso_cnn.model import Inputs, LassoCnn
from fuelcast.models.lasso_cnn.network import Encoder, Fusion
from fuelcast.models.lasso_cnn.selection import Grouping

STUDY = LassoCnn(
    fusion=Fusion.MAX,
    grouping=Grouping.TYPES,
    in_changes=False,
    window=1,
    filters=32,
    epochs=50,
    batch_size=32,
    learning_rate=0.001,
    anneals=False,
    ridge=0.0,
    seeds=1,
)
# A GRU needs two weeks to have anything to remember.
STUDY_GRU = replace(STUDY, encoder=Encoder.GRU, window=2)
PROPOSED = "Lasso-CNN (max)"
VARIANTS = {
    "Lasso-GRU (max)": STUDY_GRU,
    "Lasso-GRU (conc)": replace(STUDY_GRU, fusion=Fusion.CONCATENATE),
    PROPOSED: STUDY,
    "Lasso-CNN (conc)": replace(STUDY, fusion=Fusion.CONCATENATE),
    "CNN (all)": replace(STUDY, inputs=Inputs.ALL),
    "uni-GRU": replace(STUDY_GRU, inputs=Inputs.NONE),
    "uni-CNN": replace(STUDY, inputs=Inputs.NONE),
}
