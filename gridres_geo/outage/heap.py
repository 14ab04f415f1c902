"""Heaps for kernels. The least key is first; of equal keys, the least item."""

from gridres_geo.core.arrays import Floats, Ints, inner


@inner
def _before(key: float, item: int, other_key: float, other_item: int) -> bool:
    """Without branches, which the processor would guess wrong half the time."""
    return (key < other_key) | ((key == other_key) & (item < other_item))


@inner
def push(keys: Floats, items: Ints, size: int, key: float, item: int) -> int:
    """Add to a binary heap in two arrays. Returns the new size, as `pop` does."""
    at = size
    while at and _before(key, item, keys[(at - 1) >> 1], items[(at - 1) >> 1]):
        above = (at - 1) >> 1
        keys[at], items[at], at = keys[above], items[above], above
    keys[at], items[at] = key, item
    return size + 1


@inner
def pop(keys: Floats, items: Ints, size: int) -> int:
    """Drop the first entry."""
    replace_first(keys, items, size - 1, keys[size - 1], items[size - 1])
    return size - 1


@inner
def replace_first(keys: Floats, items: Ints, size: int, key: float, item: int) -> None:
    """A new entry mostly belongs near the bottom, so the gap goes all the way down and the entry rises from there."""
    at, child = 0, 1
    while child < size:
        other = min(child + 1, size - 1)
        child += _before(keys[other], items[other], keys[child], items[child])
        keys[at], items[at] = keys[child], items[child]
        at, child = child, 2 * child + 1
    push(keys, items, at, key, item)


@inner
def meld(keys: Floats, child: Ints, sibling: Ints, a: int, b: int) -> int:
    """Join two pairing heaps. Each is named by its first item, or is -1; `keys` are by item."""
    if a < 0 or b < 0:
        return max(a, b)
    if _before(keys[b], b, keys[a], a):
        a, b = b, a
    sibling[b], child[a] = child[a], b
    return a


@inner
def without_first(keys: Floats, child: Ints, sibling: Ints, first: int) -> int:
    """The rest of a pairing heap: its first item's children, joined in pairs and then from the last pair back."""
    item, pairs, rest = child[first], -1, -1
    while item >= 0:
        other = sibling[item]
        following = sibling[other] if other >= 0 else -1
        item = meld(keys, child, sibling, item, other)
        sibling[item], pairs, item = pairs, item, following
    while pairs >= 0:
        following = sibling[pairs]
        rest, pairs = meld(keys, child, sibling, rest, pairs), following
    return rest
