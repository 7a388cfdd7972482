"""igraph behind the protocol of lib/Engine.pm.

A request is a call such as khop(5, 2), and names a method of Peer.
"""

import ast
import math
import sys
import time
from typing import Any

import igraph  # type: ignore

Rows = list[tuple[object, ...]]


def read_weighted(path: str) -> tuple[Any, list[float]]:
    with open(path, encoding="ascii") as file:
        lines = [line.split() for line in file]
    edges = [(int(line[0]), int(line[1])) for line in lines]
    return igraph.Graph(edges, directed=True), [float(x[2]) for x in lines]


def summarize(distances: list[float]) -> Rows:
    reached = [distance for distance in distances if distance != math.inf]
    return [(len(reached), int(sum(reached)))]


class Peer:
    """Vertices are numbered by their ids; an unused id is a lone vertex."""

    def __init__(self) -> None:
        self.graph = igraph.Graph()

    def version(self) -> Rows:
        return [(igraph.__version__,)]

    def load_analytics(self, path: str) -> Rows:
        self.graph = igraph.Graph.Read_Edgelist(path, directed=True)
        return []

    def after_load(self) -> Rows:
        self.unused = self.graph.degree().count(0)
        return []

    def size(self) -> Rows:
        return [(self.graph.vcount() - self.unused, self.graph.ecount())]

    def khop(self, seed: int, depth: int) -> Rows:
        if depth == 1:
            # The general search clears an array as long as the graph.
            return [(len(set(self.graph.successors(seed)) - {seed}),)]
        return [(self.graph.neighborhood_size(seed, depth, "out") - 1,)]

    def wcc(self) -> Rows:
        # The subclass's method would wrap the labels in a costly object.
        labels = igraph.GraphBase.connected_components(self.graph, "weak")
        return [(max(labels) + 1 - self.unused,)]

    def load_kinds(self, directory: str) -> Rows:
        self.grid, self.lengths = read_weighted(f"{directory}/road.csv")
        self.knows, self.weights = read_weighted(f"{directory}/knows.csv")
        self.ties = igraph.Graph.Read_Edgelist(f"{directory}/tie.csv", False)
        return []

    def grid_hops(self, source: int) -> Rows:
        return summarize(self.grid.distances(source)[0])

    def grid_distances(self, source: int) -> Rows:
        return summarize(self.grid.distances(source, weights=self.lengths)[0])

    def grid_components(self) -> Rows:
        labels = igraph.GraphBase.connected_components(self.grid, "weak")
        return [(max(labels) + 1,)]

    def distances(self, source: int) -> Rows:
        return summarize(self.knows.distances(source, weights=self.weights)[0])

    def triangles(self) -> Rows:
        # Far faster than listing them, and exact in double precision.
        wedges = sum(d * (d - 1) // 2 for d in self.ties.degree())
        closed = self.ties.transitivity_undirected("zero")
        return [(round(closed * wedges / 3),)]


def serve() -> None:
    peer = Peer()
    for request in sys.stdin:
        name, _, rest = request.strip().partition("(")
        arguments = ast.literal_eval(f"[{rest[:-1]}]")
        method = getattr(peer, name, None)
        start = time.perf_counter()
        rows = method(*arguments) if method else [("!unsupported",)]
        elapsed = time.perf_counter() - start
        for row in rows:
            print(*row, sep="|")
        print(f"Time: {elapsed * 1000:.6f} ms", flush=True)


if __name__ == "__main__":
    serve()
