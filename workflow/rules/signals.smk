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
        ENVIRONMENT
    threads: graph_threads
    resources:
        **needs("light"),
    params:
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
        features=any_features,
    output:
        stage="results/{name}/{method}/denoised.npz",
        table="results/{name}/{method}/denoised.parquet",
        info="results/{name}/{method}/denoising.parquet",
        spikes="results/{name}/{method}/spikes.parquet",
        intervals="results/{name}/{method}/intervals.parquet",
        account="results/{name}/{method}/cleaning.json",
    log:
        "results/{name}/logs/{method}/denoise.log",
    conda:
        ENVIRONMENT
    threads: graph_threads
    resources:
        **needs("denoise"),
    params:
        settings=denoising("method", "sigma", "order", "measure", "start_level", "shrinkage"),
        series=denoising("kind", "scale", "period", "na", "coverage", "trials", "bounds"),
    script:
        "../scripts/denoise.py"


rule cleaned:
    """Write the cleaned signals in the layout that the user gave."""
    input:
        graph="results/{name}/stages/graph.npz",
        signals="results/{name}/stages/signals.npz",
        denoised="results/{name}/{method}/denoised.npz",
    output:
        "results/{name}/{method}/cleaned.csv",
    log:
        "results/{name}/logs/{method}/cleaned.log",
    wildcard_constraints:
        name=named_with("signals"),
    conda:
        ENVIRONMENT
    threads: graph_threads
    resources:
        **needs("light"),
    script:
        "../scripts/cleaned.py"


rule values:
    """List every value as given and as cleaned, with its interval, and mark the estimates."""
    input:
        graph="results/{name}/stages/graph.npz",
        signals="results/{name}/stages/signals.npz",
        denoised="results/{name}/{method}/denoised.npz",
    output:
        "results/{name}/{method}/values.parquet",
    log:
        "results/{name}/logs/{method}/values.log",
    conda:
        ENVIRONMENT
    threads: graph_threads
    resources:
        **needs("denoise"),
    script:
        "../scripts/values.py"
