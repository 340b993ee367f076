# From a graph to its tree.


rule choose_levels:
    """For `levels: auto`, the spectral methods take their counts from the refined tree."""
    input:
        tree="results/{name}/refined/tree.npz",
    output:
        "results/{name}/stages/levels.npz",
    script:
        "../scripts/choose_levels.py"


rule embed:
    """Compute the candidate embeddings. Known labels play no part."""
    input:
        graph="results/{name}/stages/graph.npz",
        levels=chosen_levels,
    output:
        "results/{name}/stages/{family}/embedding.npz",
    params:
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
    params:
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
    script:
        "../scripts/tree.py"


rule starts:
    """Find the partitions that `refined` searches from. Known labels play no part."""
    input:
        graph="results/{name}/stages/graph.npz",
    output:
        "results/{name}/stages/starts.npz",
    params:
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
        features=any_features,
    output:
        "results/{name}/refined/tree.npz",
    params:
        levels=entry("levels"),
        settings=clustering,
    script:
        "../scripts/refine.py"
