# From a tree to denoised signals.


rule knots:
    """Order the vertices and derive the nested knots."""
    input:
        graph="results/{name}/stages/graph.npz",
        tree="results/{name}/{method}/tree.npz",
    output:
        "results/{name}/{method}/knots.npz",
    log:
        "results/{name}/logs/{method}/knots.log",
    conda:
        "../envs/spechdc.yaml"
    threads: graph_threads
    resources:
        mem_mb=memory("light"),
        runtime=minutes("light"),
    params:
        code=code("knots"),
        settings=denoising("degree_floor"),
    script:
        "../scripts/knots.py"


rule denoise:
    """Denoise every signal of a graph."""
    input:
        graph="results/{name}/stages/graph.npz",
        tree="results/{name}/{method}/tree.npz",
        knots="results/{name}/{method}/knots.npz",
        signals="results/{name}/stages/signals.npz",
    output:
        stage="results/{name}/{method}/denoised.npz",
        table="results/{name}/{method}/denoised.parquet",
        info="results/{name}/{method}/denoising.parquet",
    log:
        "results/{name}/logs/{method}/denoise.log",
    conda:
        "../envs/spechdc.yaml"
    threads: graph_threads
    resources:
        mem_mb=memory("denoise"),
        runtime=minutes("denoise"),
    params:
        code=code("denoise"),
        settings=denoising("method", "sigma", "order", "measure", "start_level", "shrinkage"),
    script:
        "../scripts/denoise.py"
