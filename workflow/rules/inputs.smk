# Getting a graph, its labels and its signals.


rule download:
    """Fetch one file of a data set. It runs where Snakemake does, which has the network."""
    output:
        "data/{dataset}/{file}",
    log:
        "results/logs/download/{dataset}/{file}.log",
    wildcard_constraints:
        dataset="|".join({source.dataset for source in sources()}),
        file="|".join({re.escape(source.file) for source in sources()}),
    localrule: True
    conda:
        "../envs/spechdc.yaml"
    threads: 1
    resources:
        mem_mb=growing(500),
        runtime=growing(10),
    params:
        source=pinned,
    script:
        "../scripts/download.py"


rule load_dataset:
    """Read a downloaded data set."""
    input:
        lambda wildcards: dataset_files(GRAPHS[wildcards.name]["dataset"]),
    output:
        "results/{name}/stages/graph.npz",
    log:
        "results/{name}/logs/graph.log",
    wildcard_constraints:
        name=named_with("dataset"),
    conda:
        "../envs/spechdc.yaml"
    threads: graph_threads
    resources:
        mem_mb=memory("read"),
        runtime=minutes("read"),
    params:
        code=code("load_dataset"),
        dataset=entry("dataset"),
    script:
        "../scripts/load_dataset.py"


rule generate:
    """Sample a block-model graph."""
    output:
        "results/{name}/stages/graph.npz",
    log:
        "results/{name}/logs/graph.log",
    wildcard_constraints:
        name=named_with("dsbm", "nested_dsbm"),
    conda:
        "../envs/spechdc.yaml"
    threads: graph_threads
    resources:
        mem_mb=memory("read"),
        runtime=minutes("read"),
    params:
        code=code("generate"),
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
    conda:
        "../envs/spechdc.yaml"
    threads: graph_threads
    resources:
        mem_mb=memory("read"),
        runtime=minutes("read"),
    params:
        code=code("import_graph"),
        files=user_files("edges"),
    script:
        "../scripts/import_graph.py"


rule labels:
    """Read or sample the known labels, and read the truth."""
    input:
        graph="results/{name}/stages/graph.npz",
    output:
        "results/{name}/stages/labels.npz",
    log:
        "results/{name}/logs/labels.log",
    conda:
        "../envs/spechdc.yaml"
    threads: graph_threads
    resources:
        mem_mb=memory("light"),
        runtime=minutes("light"),
    params:
        code=code("labels"),
        files=user_files("labels", "truth"),
        known_fraction=entry("known_fraction"),
        seed=CONFIG["seed"],
    script:
        "../scripts/labels.py"


rule signals:
    """Read the user's signals, or make the benchmark signals and add noise."""
    input:
        graph="results/{name}/stages/graph.npz",
    output:
        "results/{name}/stages/signals.npz",
    log:
        "results/{name}/logs/signals.log",
    conda:
        "../envs/spechdc.yaml"
    threads: graph_threads
    resources:
        mem_mb=memory("light"),
        runtime=minutes("light"),
    params:
        code=code("signals"),
        files=user_files("signals"),
        settings=denoising("noise"),
        seed=CONFIG["seed"],
    script:
        "../scripts/signals.py"
