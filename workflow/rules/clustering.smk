# From a graph to its tree. `refined` starts from the stages of `paper`.


rule choose_levels:
    """Pick the number of clusters at each level, for `levels: auto`."""
    input:
        graph="results/{name}/stages/graph.npz",
        labels="results/{name}/stages/labels.npz",
    output:
        "results/{name}/stages/levels.npz",
    log:
        "results/{name}/logs/levels.log",
    conda:
        "../envs/spechdc.yaml"
    threads: graph_threads
    resources:
        mem_mb=memory("refine"),
        runtime=minutes("refine"),
    params:
        code=code("choose_levels"),
        seed=CONFIG["seed"],
    script:
        "../scripts/choose_levels.py"


rule embed:
    """Compute the candidate embeddings. Known labels play no part."""
    input:
        graph="results/{name}/stages/graph.npz",
        levels=chosen_levels,
    output:
        "results/{name}/stages/{family}/embedding.npz",
    log:
        "results/{name}/logs/{family}/embed.log",
    conda:
        "../envs/spechdc.yaml"
    threads: graph_threads
    resources:
        mem_mb=memory("embed"),
        runtime=minutes("embed"),
    params:
        code=code("embed"),
        levels=entry("levels"),
        settings=clustering,
    script:
        "../scripts/embed.py"


rule level:
    """Cluster one level: the finest from the embedding, the others from the level below."""
    input:
        unpack(level_inputs),
        labels="results/{name}/stages/labels.npz",
        levels=chosen_levels,
    output:
        "results/{name}/stages/{family}/level_{level}.npz",
    log:
        "results/{name}/logs/{family}/level_{level}.log",
    conda:
        "../envs/spechdc.yaml"
    threads: graph_threads
    resources:
        mem_mb=memory("cluster"),
        runtime=minutes("cluster"),
    params:
        code=code("level"),
        levels=entry("levels"),
        settings=clustering,
    script:
        "../scripts/level.py"


rule tree:
    """Stack a spectral method's levels."""
    input:
        levels=all_levels,
    output:
        "results/{name}/{family}/tree.npz",
    log:
        "results/{name}/logs/{family}/tree.log",
    conda:
        "../envs/spechdc.yaml"
    threads: graph_threads
    resources:
        mem_mb=memory("light"),
        runtime=minutes("light"),
    params:
        code=code("tree"),
    script:
        "../scripts/tree.py"


rule refine:
    """Refine the paper's tree from the top."""
    input:
        graph="results/{name}/stages/graph.npz",
        labels="results/{name}/stages/labels.npz",
        embedding="results/{name}/stages/paper/embedding.npz",
        tree="results/{name}/paper/tree.npz",
    output:
        "results/{name}/refined/tree.npz",
    log:
        "results/{name}/logs/refined/refine.log",
    conda:
        "../envs/spechdc.yaml"
    threads: graph_threads
    resources:
        mem_mb=memory("refine"),
        runtime=minutes("refine"),
    params:
        code=code("refine"),
        settings=clustering,
    script:
        "../scripts/refine.py"
