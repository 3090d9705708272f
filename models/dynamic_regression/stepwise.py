"""Stepwise regression by the sweep operator (Goodnight, 1979), for many regressions at once.

Each step adds or drops the column that most lowers an information criterion, in which every column
has a penalty of its own and the penalties are corrected for a small sample as in AICc:

    n · log(RSS)  +  Σ penalties · n / (n - k - 2)        for k columns and n rows
"""

import numpy as np

# A column is barred once the chosen ones explain all but this share of it.
_COLLINEAR = 1e-6
# A fit counts as no better than this share of the outcome's squares left over.
_EXACT = 1e-10
_MOST_STEPS = 60


def stepwise(tables: np.ndarray, penalties: np.ndarray, start: int) -> tuple[np.ndarray, ...]:
    """Which columns each regression keeps, and its criterion.

    `tables` is regressions by rows by columns, with the outcome last. The search begins with the
    first `start` columns in.
    """
    rows, each = tables.shape[1], np.arange(len(tables))
    products = tables.mT @ tables
    norms = np.sqrt(np.maximum(np.einsum("rii->ri", products), 1e-200))
    products /= norms[:, :, None] * norms[:, None]
    kept = np.zeros((len(tables), len(penalties)), bool)

    def criterion(squares: np.ndarray, penalty: np.ndarray, count: np.ndarray) -> np.ndarray:
        spare = np.maximum(rows - count - 2, 1e-3)
        return rows * np.log(np.maximum(squares, _EXACT)) + penalty * rows / spare

    for column in range(start):
        _sweep(products, kept, each[products[:, column, column] > _COLLINEAR], column)
    for step in range(_MOST_STEPS + 1):
        squares, penalty, count = products[:, -1, -1], kept @ penalties, kept.sum(axis=1)
        current = criterion(squares, penalty, count)
        pivots, sign = np.einsum("rii->ri", products)[:, :-1], np.where(kept, -1, 1)
        allowed = kept | (pivots > _COLLINEAR)
        after = squares[:, None] - products[:, -1, :-1] ** 2 / np.where(allowed, pivots, np.inf)
        options = criterion(after, penalty[:, None] + sign * penalties, count[:, None] + sign)
        best = options.argmin(axis=1)
        moving = each[options[each, best] < current - 1e-6]
        if not len(moving) or step == _MOST_STEPS:
            break
        _sweep(products, kept, moving, best[moving])
    return kept, current + 2 * rows * np.log(norms[:, -1])


def _sweep(
    products: np.ndarray, kept: np.ndarray, which: np.ndarray, columns: np.ndarray | int
) -> None:
    """Move one column into or out of each of these regressions, in place."""
    line, pivot = products[which, columns], products[which, columns, columns][:, None]
    scaled = line / pivot
    products[which] -= line[:, :, None] * scaled[:, None]
    scaled *= np.where(kept[which, columns], -1, 1)[:, None]
    products[which, columns], products[which, :, columns] = scaled, scaled
    products[which, columns, columns] = -1 / pivot[:, 0]
    kept[which, columns] ^= True
