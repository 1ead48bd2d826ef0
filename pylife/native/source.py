"""The C source of a sum over a sample's points, from the NumPy code of one point's term."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, NamedTuple

from pylife.native.tracing import Graph, Node, Symbol, Traced, ancestry, trace


class SamplePoint(NamedTuple):
    """What a pass knows at a point. `here` and `below` are the results of the pass before it.

    The ranks run from 1 to at least `n` + 1, and the last time stands in for those beyond `n`.
    """

    time: Any
    rank: Any
    n: Any
    theta: list[Any]
    constants: list[Any]
    here: list[Any]
    below: list[Any]


# The results of the last pass over the points are summed.
Pass = Callable[[SamplePoint], Iterable[Any]]


def source(passes: Sequence[Pass], parameters: int, constants: int) -> str:
    """The functions that `objective.h` describes. What no parameter moves is computed only once."""
    graph, writer = Graph(), _Writer()

    def symbols(texts: Iterable[str], **varies: bool) -> list[Symbol]:
        return [Symbol(graph.input(text, **varies)) for text in texts]

    time, rank = symbols(["times_from(times, i, n)", "ranks_from(i)"], by_point=True)
    n, *held = symbols(["spread(n)", *(f"spread(constants[{j}])" for j in range(constants))])
    theta = symbols((f"spread(theta[{j}])" for j in range(parameters)), by_parameter=True)
    columns: list[int] = []
    for each in passes:
        here, below = (
            symbols((f"AT({k}, {place})" for k in columns), by_point=True, by_parameter=True)
            for place in ("i", "i - 1")
        )
        traced = trace(graph, partial(each, SamplePoint(time, rank, n, theta, held, here, below)))
        if each is passes[-1]:
            writer.add_pass(traced, [f"totals[{k}] +=" for k in range(len(traced.usual))])
        else:
            columns = [writer.new_column() for _ in traced.usual]
            writer.add_pass(traced, [f"AT({k}, i) =" for k in columns])
    return writer.text(len(traced.usual))


class _Writer:
    def __init__(self) -> None:
        self.names: dict[Node, str] = {}
        self.stored: dict[Node, int] = {}
        self.columns = 0
        self.passes: list[str] = []
        self.ahead: set[Node] = set()

    def new_column(self) -> int:
        self.columns += 1
        return self.columns - 1

    def name(self, node: Node) -> str:
        return self.names.setdefault(node, f"v{len(self.names)}")

    def statement(self, node: Node) -> str:
        call = f"v_{node.name}({', '.join(map(self.name, node.args))})" if node.args else node.name
        return f"Vector {self.name(node)} = {call};"

    def in_loop(self, nodes: Iterable[Node], known: set[Node]) -> list[str]:
        """Statements for the nodes. Those that the loop need not compute go ahead of it."""
        lines = []
        for node in nodes:
            if not node.by_point:
                self.passes += map(self.statement, ancestry([node], self.ahead))
            elif node not in known:
                known.add(node)
                if node.by_parameter:
                    lines += [*self.in_loop(node.args, known), self.statement(node)]
                    continue
                if node not in self.stored:
                    self.stored[node] = self.new_column()
                lines.append(f"Vector {self.name(node)} = AT({self.stored[node]}, i);")
        return lines

    def results(self, nodes: list[Node], targets: list[str], known: set[Node]) -> list[str]:
        pairs = zip(targets, nodes, strict=True)
        return self.in_loop(nodes, known) + [f"{to} {self.name(node)};" for to, node in pairs]

    def add_pass(self, traced: Traced, targets: list[str]) -> None:
        usual, known, label = [], set[Node](), f"exceptional{len(self.passes)}"
        for node in traced.exceptions:
            usual += [*self.in_loop([node], known), f"if (v_any({self.name(node)})) goto {label};"]
        usual += self.results(traced.usual, targets, known)
        exceptional = self.results(traced.exceptional, targets, set())
        self.passes += ["EACH_VECTOR(i, n) {", "{", *usual, "continue;", "}"]
        self.passes += [f"{label}:;", *exceptional, "}"]

    def text(self, sums: int) -> str:
        fixed = [*map(self.statement, ancestry(self.stored, set()))]
        fixed += [f"AT({k}, i) = {self.name(node)};" for node, k in self.stored.items()]
        return "\n".join(
            [
                f"const long columns = {self.columns};",
                *("PREPARE {", "EACH_VECTOR(i, n) {", *fixed, "}", "}"),
                *("SUM {", f"Vector totals[{sums}] = {{0}};", *self.passes),
                *(f"for (int k = 0; k < {sums}; k++) sums[k] = v_sum(totals[k]);", "}\n"),
            ]
        )
