"""A k-d tree for queries that come in spatial order, as a swath's pixels do.

Each search starts from the last one's answer and node, not from the root, which makes it
faster than pykdtree and scipy here. It also applies the time limit as it goes.
"""

from typing import Any, NamedTuple

import numpy as np

from omega0.physics.compiled import inlined, kernel
from omega0.runtime.threads import side_by_side

_LEAF_SIZE = 16
_MAX_DEPTH = 64
_QUERIES_AT_ONCE = 16_384
_NODE = np.dtype(
    [
        ("low", "f4", 3),  # the node's cell
        ("high", "f4", 3),
        ("split", "f4"),
        ("axis", "i4"),
        ("child", "i4"),  # the lower child, followed by the upper one; 0 for a leaf
        ("parent", "i4"),
        ("start", "i4"),  # its points
        ("end", "i4"),
    ]
)


class Tree(NamedTuple):
    """Points in the order of the leaves."""

    nodes: np.ndarray
    points: np.ndarray
    """On (3, point)."""
    first_minute: np.ndarray
    """The earliest time that each point suits."""
    last_minute: np.ndarray


def build(
    vectors: np.ndarray, first_minute: np.ndarray, last_minute: np.ndarray, threads: int = 1
) -> tuple[Tree, np.ndarray]:
    """The tree of some points on (3, point), and the original index of each of its points."""
    points = np.array(vectors, dtype=np.float32, order="C")
    order = np.arange(points.shape[1])
    nodes = np.zeros(order.size // 2 + 1, _NODE)
    nodes["low"][0], nodes["high"][0], nodes["end"][0] = -np.inf, np.inf, order.size

    def split(span: tuple[int, int, int]) -> None:
        stack = np.zeros((_MAX_DEPTH, 2), int)
        stack[0] = span[0], min(span[0], 1)
        _split_all(nodes, points, order, stack, span[1], span[2])

    split((0, 1, min(3, nodes.size)))
    if nodes["child"][0]:  # each half gets its share of the nodes
        middle = 3 + (nodes.size - 3) * int(nodes["end"][1]) // order.size
        side_by_side(split, [(1, 3, middle), (2, middle, nodes.size)], threads)
    return Tree(nodes, points, first_minute[order], last_minute[order]), order


def query(
    tree: Tree,
    vectors: np.ndarray,
    minutes: np.ndarray,
    asked: np.ndarray,
    reach: float,
    threads: int = 1,
) -> tuple[np.ndarray, np.ndarray]:
    """For each asked place, the nearest point within reach that suits its time, or -1.

    The squared distances come second. Of points at one place, the nearest in time wins.
    """
    found, squares = np.empty(asked.size, int), np.empty(asked.size, np.float32)

    def answer(start: int) -> None:
        part, stack = slice(start, start + _QUERIES_AT_ONCE), np.empty(_MAX_DEPTH + 1, int)
        bound = np.float32(reach**2)
        _query_all(tree, vectors, minutes, asked[part], bound, stack, found[part], squares[part])

    side_by_side(answer, range(0, asked.size, _QUERIES_AT_ONCE), threads)
    return found, squares


@kernel
def _split_all(
    nodes: np.ndarray,
    points: np.ndarray,
    order: np.ndarray,
    stack: np.ndarray,
    used: int,
    room: int,
) -> None:
    """Halve each node's longest side. If ``room`` for nodes runs out, leaves are just larger."""
    pending = 1
    while pending:
        pending -= 1
        index, depth = stack[pending, 0], stack[pending, 1]
        node = nodes[index]
        if node.end - node.start <= _LEAF_SIZE or used + 2 > room or depth + 2 > _MAX_DEPTH:
            continue
        node.axis, node.split = _middle_of_longest_side(points, node.start, node.end)
        middle = _partition(points, order, node.start, node.end, node.axis, node.split)
        if middle in (node.start, node.end):  # all at one place
            continue
        node.child = used
        for side in range(2):
            child = nodes[used]
            for axis in range(3):
                child.low[axis], child.high[axis] = node.low[axis], node.high[axis]
            (child.low if side else child.high)[node.axis] = node.split
            child.start, child.end = (middle, node.end) if side else (node.start, middle)
            child.parent = index
            stack[pending, 0], stack[pending, 1] = used, depth + 1
            used, pending = used + 1, pending + 1


@inlined
def _middle_of_longest_side(points: np.ndarray, start: int, end: int) -> tuple[int, float]:
    """Judged from a sample, which costs balance at most."""
    best_axis, longest, middle = 0, -1.0, 0.0
    step = ((end - start) // 16) | 1
    for axis in range(3):
        low = high = points[axis, end - 1]
        for i in range(start, end, step):
            low, high = min(low, points[axis, i]), max(high, points[axis, i])
        if high - low > longest:
            best_axis, longest, middle = axis, high - low, (low + high) / 2
    return best_axis, middle


@inlined
def _partition(
    points: np.ndarray, order: np.ndarray, start: int, end: int, axis: int, split: float
) -> int:
    low, high = start, end - 1
    while True:
        while low <= high and points[axis, low] < split:
            low += 1
        while low < high and points[axis, high] >= split:
            high -= 1
        if low >= high:
            return low
        order[low], order[high] = order[high], order[low]
        for each in range(3):
            points[each, low], points[each, high] = points[each, high], points[each, low]


@kernel
def _query_all(
    tree: Tree,
    vectors: np.ndarray,
    minutes: np.ndarray,
    asked: np.ndarray,
    reach_squared: Any,
    stack: np.ndarray,
    found: np.ndarray,
    squares: np.ndarray,
) -> None:
    top, best = 0, -1
    for i in range(asked.size):
        place = vectors[0, asked[i]], vectors[1, asked[i]], vectors[2, asked[i]]
        when, bound = minutes[asked[i]], reach_squared
        if best >= 0 and tree.first_minute[best] <= when <= tree.last_minute[best]:
            # The last answer is near, so it bounds this one; the margin covers rounding.
            bound = min(bound, np.float32(1.001) * _square(tree.points, best, place))
        best = -1
        top = _enclosing(tree.nodes, top, place, np.sqrt(bound) + np.float32(3e-7))
        stack[0], pending = top, 1
        while pending:
            pending -= 1
            node = tree.nodes[stack[pending]]
            if not node.child:
                best, bound = _scan(tree, node.start, node.end, place, when, best, bound)
                continue
            offset = place[node.axis] - node.split
            if offset * offset <= bound:
                stack[pending] = node.child + (offset < 0)
                pending += 1
            stack[pending] = node.child + (offset >= 0)
            pending += 1
        found[i], squares[i] = best, bound


@inlined
def _enclosing(nodes: np.ndarray, index: int, place: tuple, radius: float) -> int:
    """The smallest node whose cell holds a whole ball, found from a node nearby."""
    while index:
        node, inside = nodes[index], True
        for axis in range(3):
            inside &= (node.low[axis] < place[axis] - radius) & (
                place[axis] + radius < node.high[axis]
            )
        if inside:
            break
        index = node.parent
    while nodes[index].child:
        offset = place[nodes[index].axis] - nodes[index].split
        if abs(offset) <= radius:
            break
        index = nodes[index].child + (offset >= 0)
    return index


@inlined
def _scan(
    tree: Tree, start: int, end: int, place: tuple, when: float, best: int, bound: float
) -> tuple[int, float]:
    for i in range(np.uint64(start), np.uint64(end)):  # unsigned, to spare the test for negatives
        square = _square(tree.points, i, place)
        if square <= bound and tree.first_minute[i] <= when <= tree.last_minute[i]:
            point: Any = np.int64(i)
            if square < bound or best < 0 or _sooner(tree, point, best, when):
                best, bound = point, square
    return best, bound


@inlined
def _square(points: np.ndarray, i: int, place: tuple) -> Any:
    x, y, z = points[0, i] - place[0], points[1, i] - place[1], points[2, i] - place[2]
    return x * x + y * y + z * z


@inlined
def _sooner(tree: Tree, one: int, other: int, when: float) -> bool:
    """Break a tie by time, and then by position, so that the order of queries does not matter."""
    first, last = tree.first_minute, tree.last_minute
    delay = abs(first[one] + last[one] - 2 * when)
    rival = abs(first[other] + last[other] - 2 * when)
    return delay < rival or (delay == rival and one < other)
