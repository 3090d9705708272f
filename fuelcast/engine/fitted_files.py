"""A fitted model as the bytes of a NumPy .npz file, which loads without pickle."""

import io
import json
from typing import Any

import numpy as np

from fuelcast.models.contract import Fitted

_DESCRIPTION = "__fitted__"


def fitted_to_bytes(fitted: Fitted) -> bytes:
    description = json.dumps({"locations": fitted.locations, "selection": fitted.selection})
    arrays: dict[str, Any] = {_DESCRIPTION: np.array(description.encode()), **fitted.parameters}
    buffer = io.BytesIO()
    np.savez_compressed(buffer, allow_pickle=False, **arrays)
    return buffer.getvalue()


def fitted_from_bytes(content: bytes) -> Fitted:
    with np.load(io.BytesIO(content), allow_pickle=False) as stored:
        arrays = dict(stored)
    description = json.loads(arrays.pop(_DESCRIPTION).item())
    return Fitted(tuple(description["locations"]), description["selection"], arrays)
