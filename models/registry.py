"""Every model, with its production settings. A new family is one module and one line here."""

from fuelcast.models.arima import Arima
from fuelcast.models.baselines import NoChange, SeasonalNaive
from fuelcast.models.contract import Model
from fuelcast.models.cross_entropy_ann.model import CrossEntropyAnn
from fuelcast.models.ets import Ets
from fuelcast.models.lasso_cnn.model import LassoCnn

MODELS: dict[str, Model] = {
    model.id: model
    for model in (
        NoChange(),
        SeasonalNaive(),
        Ets(),
        Arima(),
        LassoCnn(),
        CrossEntropyAnn(),
    )
}
