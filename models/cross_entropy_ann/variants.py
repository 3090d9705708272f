"""The study's two networks. The number of epochs, which it leaves open, is our choice."""

from dataclasses import replace

from fuelcast.models.cross_entropy_ann.model import CrossEntropyAnn

MODEL_II = CrossEntropyAnn(
    units_per_block=2,
    adjusts=False,
    epochs=5000,
    learning_rate=0.5,
    momentum=0.5,
    slope=1.0,
    ridge=0.0,
    examples=72,
)
MODEL_I = replace(MODEL_II, uses_drivers=False, units_per_block=3)
