"""A binary heap for kernels, in an array whose first record holds the number of entries."""

from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from fcnet._jit.decorators import inline

_ENTRY = np.dtype([("key", "f8"), ("item", "i8")])
Heap = Annotated[NDArray[Any], _ENTRY]


def new_heap(room: int) -> Heap:
    """Return an empty heap that can hold `room` entries. Call it from plain Python."""
    return np.zeros(room + 1, _ENTRY)


@inline
def heap_size(heap: Heap) -> int:
    """Return the number of entries."""
    return int(heap[0]["item"])


@inline
def heap_clear(heap: Heap) -> None:
    """Remove all entries."""
    heap[0]["item"] = 0


@inline
def heap_least(heap: Heap) -> float:
    """Return the least key, or infinity if there is no entry."""
    return float(heap[1]["key"]) if heap_size(heap) else np.inf


@inline
def heap_push(heap: Heap, key: float, item: int) -> None:
    """Add a whole number `item` under `key`. The heap must have room for it."""
    heap[0]["item"] = place = heap_size(heap) + 1
    while place > 1 and heap[place >> 1]["key"] > key:
        heap[place] = heap[place >> 1]
        place >>= 1
    heap[place]["key"], heap[place]["item"] = key, item


@inline
def heap_pop(heap: Heap) -> tuple[float, int]:
    """Remove the entry with the least key, which must exist, and return its key and item."""
    key, item, last = heap[1]["key"], heap[1]["item"], heap_size(heap)
    heap[0]["item"] = last - 1
    place, child = 1, 2
    while child < last:
        child += child + 1 < last and heap[child + 1]["key"] < heap[child]["key"]
        if heap[child]["key"] >= heap[last]["key"]:
            break
        heap[place] = heap[child]
        place, child = child, 2 * child
    heap[place] = heap[last]
    return key, item
