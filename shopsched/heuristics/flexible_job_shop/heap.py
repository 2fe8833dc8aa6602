"""Binary heaps in jitted code, several to an array."""

from shopsched.instances.scaled import Array
from shopsched.runtime.jit import inline


@inline
def push(keys: Array, items: Array, base: int, count: int, key: float, item: int) -> None:
    """Add to the binary heap of `count` entries that begins at `base`."""
    hole = count
    while hole and keys[base + (hole - 1) // 2] > key:
        parent = (hole - 1) // 2
        keys[base + hole], items[base + hole] = keys[base + parent], items[base + parent]
        hole = parent
    keys[base + hole], items[base + hole] = key, item


@inline
def pop(keys: Array, items: Array, base: int, count: int) -> int:
    top, key, item = items[base], keys[base + count - 1], items[base + count - 1]
    hole, child = 0, 1
    while child < count - 1:
        child += child + 2 < count and keys[base + child + 1] < keys[base + child]
        if keys[base + child] >= key:
            break
        keys[base + hole], items[base + hole] = keys[base + child], items[base + child]
        hole, child = child, 2 * child + 1
    keys[base + hole], items[base + hole] = key, item
    return top
