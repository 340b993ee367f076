# From a graph to its tree.


rule choose_levels:
    """For `levels: auto`, the spectral methods take their counts from the refined tree."""
    input:
        tree="results/{name}/refined/tree.npz",
    output:
        "results/{name}/stages/levels.npz",
    log:
        "results/{name}/logs/levels.log",
    conda:
        "../envs/spechdc.yaml"
    threads: graph_threads
    resources:
        mem_mb=memory("light"),
        runtime=minutes("light"),
    params:
        code=code("choose_levels"),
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


rule starts:
    """Find the partitions that `refined` searches from. Known labels play no part."""
    input:
        graph="results/{name}/stages/graph.npz",
    output:
        "results/{name}/stages/starts.npz",
    log:
        "results/{name}/logs/refined/starts.log",
    conda:
        "../envs/spechdc.yaml"
    threads: graph_threads
    resources:
        mem_mb=memory("refine"),
        runtime=minutes("refine"),
    params:
        code=code("starts"),
        levels=entry("levels"),
        settings=clustering,
    script:
        "../scripts/starts.py"


rule refine:
    """Fit the tree of `refined`."""
    input:
        graph="results/{name}/stages/graph.npz",
        labels="results/{name}/stages/labels.npz",
        starts="results/{name}/stages/starts.npz",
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
        levels=entry("levels"),
        settings=clustering,
    script:
        "../scripts/refine.py"
