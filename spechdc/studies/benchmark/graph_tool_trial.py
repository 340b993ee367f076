"""graph-tool on one graph: ``PYTHON … EDGES.npy LABELS.npy SECONDS MODEL``.

pip cannot install graph-tool, so this runs in the system's Python and imports nothing of ours. The
last row of the edges holds the number of vertices. The model is ``flat``, ``nested``, or one of two
nested ones that take a third column: ``weighted`` and ``layered``.
"""

import json
import signal
import sys
import time

import numpy as np


def main(source: str, target: str, limit: str, model: str) -> None:
    import graph_tool.all as gt

    edges, graph = np.load(source), gt.Graph(directed=True)
    graph.add_vertex(int(edges[-1, 0]))
    values = graph.new_edge_property("double" if model == "weighted" else "int")
    graph.add_edge_list(edges[:-1, :2].astype(np.int64))
    values.a[:] = edges[:-1, -1]
    layers = {"ec": values, "layers": True}
    options = {
        "weighted": {"recs": [values], "rec_types": ["real-normal"]},
        "layered": {"base_type": gt.LayeredBlockState, "state_args": layers},
    }
    gt.seed_rng(1)
    signal.alarm(int(float(limit)))
    start = time.perf_counter()
    if model == "flat":
        states = [gt.minimize_blockmodel_dl(graph)]
    else:
        nested = gt.minimize_nested_blockmodel_dl(graph, state_args=options.get(model, {}))
        states = [nested.project_level(level) for level in range(len(nested.get_levels()))]
    seconds = time.perf_counter() - start
    np.save(target, [state.get_blocks().a for state in states[::-1]])
    print(json.dumps({"seconds": seconds}))


if __name__ == "__main__":
    main(*sys.argv[1:])
