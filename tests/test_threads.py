"""Work on the next items while the last is used."""

import pytest

from fuelcast.common.threads import prefetched


def test_results_come_in_order_and_only_so_many_items_are_taken_ahead():
    items = iter(range(10))
    results = prefetched(lambda n: n * n, items, threads=2)
    item, result = next(results)
    assert (item, result.result(), next(items)) == (0, 0, 3)
    assert [one.result() for _, one in results] == [1, 4, 16, 25, 36, 49, 64, 81]


def test_an_error_belongs_to_its_own_item():
    results = prefetched(lambda n: 6 // n, [0, 2])
    with pytest.raises(ZeroDivisionError):
        next(results)[1].result()
    assert next(results)[1].result() == 3
