# From a tree to denoised signals.


rule knots:
    """Order the vertices and derive the nested knots."""
    input:
        graph="results/{name}/stages/graph.npz",
        tree="results/{name}/{method}/tree.npz",
    output:
        "results/{name}/{method}/knots.npz",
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
    output:
        stage="results/{name}/{method}/denoised.npz",
        table="results/{name}/{method}/denoised.parquet",
        info="results/{name}/{method}/denoising.parquet",
        spikes="results/{name}/{method}/spikes.parquet",
    params:
        settings=denoising("method", "sigma", "order", "measure", "start_level", "shrinkage"),
    script:
        "../scripts/denoise.py"
