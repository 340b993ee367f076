# Getting a graph, its labels, features and signals.


rule generate:
    """Sample a block-model graph."""
    output:
        "results/{name}/stages/graph.npz",
    log:
        "results/{name}/logs/graph.log",
    wildcard_constraints:
        name=named_with("dsbm", "nested_dsbm"),
    conda:
        ENVIRONMENT
    threads: graph_threads
    resources:
        **needs("read"),
    params:
        dsbm=entry("dsbm"),
        nested=entry("nested_dsbm"),
        seed=CONFIG["seed"],
    script:
        "../scripts/generate.py"


rule import_graph:
    """Read a user's graph."""
    input:
        unpack(user_files("edges")),
    output:
        "results/{name}/stages/graph.npz",
    log:
        "results/{name}/logs/graph.log",
    wildcard_constraints:
        name=named_with("edges"),
    conda:
        ENVIRONMENT
    threads: graph_threads
    resources:
        **needs("read"),
    params:
        files=reading("edges"),
    script:
        "../scripts/import_graph.py"


rule labels:
    """Read or sample the known labels, and read the truth."""
    input:
        unpack(user_files("labels", "truth")),
        graph="results/{name}/stages/graph.npz",
    output:
        "results/{name}/stages/labels.npz",
    log:
        "results/{name}/logs/labels.log",
    priority: 1
    conda:
        ENVIRONMENT
    threads: graph_threads
    resources:
        **needs("light"),
    params:
        files=reading("labels", "truth"),
        known_fraction=entry("known_fraction"),
        seed=CONFIG["seed"],
    script:
        "../scripts/labels.py"


rule features:
    """Read the vertices' features, and free them of their units."""
    input:
        unpack(user_files("features")),
        graph="results/{name}/stages/graph.npz",
    output:
        "results/{name}/stages/features.npz",
    log:
        "results/{name}/logs/features.log",
    priority: 1
    conda:
        ENVIRONMENT
    threads: graph_threads
    resources:
        **needs("read"),
    params:
        files=reading("features"),
    script:
        "../scripts/features.py"


rule signals:
    """Read the user's signals, or make the benchmark signals and add noise."""
    input:
        unpack(user_files("signals")),
        graph="results/{name}/stages/graph.npz",
    output:
        "results/{name}/stages/signals.npz",
    log:
        "results/{name}/logs/signals.log",
    priority: 1
    conda:
        ENVIRONMENT
    threads: graph_threads
    resources:
        **needs("read"),
    params:
        files=reading("signals"),
        settings=denoising("noise"),
        seed=CONFIG["seed"],
    script:
        "../scripts/signals.py"


rule describe:
    """Read the attributes that describe the clusters."""
    input:
        unpack(user_files("describe")),
        graph="results/{name}/stages/graph.npz",
    output:
        "results/{name}/stages/describe.parquet",
    log:
        "results/{name}/logs/describe.log",
    priority: 1
    conda:
        ENVIRONMENT
    threads: graph_threads
    resources:
        **needs("light"),
    params:
        files=reading("describe"),
    script:
        "../scripts/describe.py"


rule previous:
    """Keep a copy of the earlier tree that this graph's is to update."""
    input:
        earlier=earlier_tree,
    output:
        "results/{name}/stages/previous.npz",
    log:
        "results/{name}/logs/previous.log",
    conda:
        ENVIRONMENT
    threads: graph_threads
    resources:
        **needs("light"),
    script:
        "../scripts/previous.py"
