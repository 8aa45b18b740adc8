"""The props that move as one piece."""

import numpy as np

from ...core.geometry.mesh import components
from .graph import SupportGraph


def groups_in(graph: SupportGraph) -> dict[int, list[int]]:
    """Each prop that carries others, with those. Props that share a load, as posts share a beam, are one piece too."""
    count = len(graph.bodies)
    carried = {row for row, hosts in graph.hosts.items() if hosts[0] < count and graph.is_carried(row)}
    pairs = np.array([(row, host) for row in carried for host in graph.hosts[row] if host < count], dtype=np.int64)
    labels, members = components(count, *pairs.reshape(-1, 2).T), dict[int, list[int]]()
    for row in np.unique(pairs).tolist():
        members.setdefault(labels[row], []).append(row)
    around = graph.around

    def rank(row: int) -> tuple[float, ...]:
        return row in carried, -around.areas[row].round(6), *around.low[row, ::-1]

    return {(root := min(rows, key=rank)): [row for row in rows if row != root] for rows in members.values()}
