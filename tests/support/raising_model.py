"""The fuelcast command, with one more model, which raises: `python -m support.raising_model`."""

from dataclasses import dataclass

from fuelcast.models.baselines import NoChange


@dataclass(frozen=True)
class Broken(NoChange):
    id = "broken"

    def forecast(self, history, fitted):
        raise ZeroDivisionError("a fault")


if __name__ == "__main__":
    from fuelcast.cli.main import main
    from fuelcast.models.registry import MODELS
    from support import raising_model

    MODELS[Broken.id] = raising_model.Broken()
    main()
