# Getting a graph, its labels, features and signals.


rule generate:
    """Sample a block-model graph."""
    output:
        "results/{name}/stages/graph.npz",
    log:
        "results/{name}/logs/graph.log",
    wildcard_constraints:
        name=named_with("dsbm", "nested_dsbm"),
    params:
        dsbm=entry("dsbm"),
        nested=entry("nested_dsbm"),
        seed=CONFIG["seed"],
    script:
        "../scripts/generate.py"


rule import_graph:
    """Read a user's graph."""
    output:
        "results/{name}/stages/graph.npz",
    log:
        "results/{name}/logs/graph.log",
    wildcard_constraints:
        name=named_with("edges"),
    params:
        files=user_files("edges"),
    script:
        "../scripts/import_graph.py"


rule labels:
    """Read or sample the known labels, and read the truth."""
    input:
        graph="results/{name}/stages/graph.npz",
    output:
        "results/{name}/stages/labels.npz",
    params:
        files=user_files("labels", "truth"),
        known_fraction=entry("known_fraction"),
        seed=CONFIG["seed"],
    script:
        "../scripts/labels.py"


rule features:
    """Read the vertices' features, and free them of their units."""
    input:
        graph="results/{name}/stages/graph.npz",
    output:
        "results/{name}/stages/features.npz",
    params:
        files=user_files("features"),
    script:
        "../scripts/features.py"


rule signals:
    """Read the user's signals, or make the benchmark signals and add noise."""
    input:
        graph="results/{name}/stages/graph.npz",
    output:
        "results/{name}/stages/signals.npz",
    params:
        files=user_files("signals"),
        settings=denoising("noise"),
        seed=CONFIG["seed"],
    script:
        "../scripts/signals.py"
