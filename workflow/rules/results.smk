# Tables, scores, plots and the page.


rule clusters:
    """Write each vertex's clusters."""
    input:
        graph="results/{name}/stages/graph.npz",
        labels="results/{name}/stages/labels.npz",
        tree="results/{name}/{method}/tree.npz",
    output:
        "results/{name}/{method}/clusters.parquet",
    log:
        "results/{name}/logs/{method}/clusters.log",
    conda:
        ENVIRONMENT
    threads: graph_threads
    resources:
        **needs("light"),
    script:
        "../scripts/clusters.py"


rule ranking:
    """Rank the vertices from upstream to downstream. The clusters play no part."""
    input:
        graph="results/{name}/stages/graph.npz",
        after=side_tables("ranking.npz"),
    output:
        stage="results/{name}/stages/ranking.npz",
        table="results/{name}/ranking.parquet",
    log:
        "results/{name}/logs/ranking.log",
    conda:
        ENVIRONMENT
    threads: graph_threads
    resources:
        **needs("refine"),
    script:
        "../scripts/ranking.py"


rule ranking_csv:
    """Copy the ranking for spreadsheets."""
    input:
        "results/{name}/ranking.parquet",
    output:
        "results/{name}/ranking.csv",
    log:
        "results/{name}/logs/ranking_csv.log",
    conda:
        ENVIRONMENT
    threads: graph_threads
    resources:
        **needs("light"),
    script:
        "../scripts/csv_copy.py"


rule summary:
    """Describe a tree and each of its clusters."""
    input:
        graph="results/{name}/stages/graph.npz",
        labels="results/{name}/stages/labels.npz",
        tree="results/{name}/{method}/tree.npz",
        ranking="results/{name}/stages/ranking.npz",
        features=any_features,
        describe=any_attributes,
    output:
        clusters="results/{name}/{method}/summary.parquet",
        facts="results/{name}/{method}/summary.npz",
        findings="results/{name}/{method}/findings.json",
    log:
        "results/{name}/logs/{method}/summary.log",
    conda:
        ENVIRONMENT
    threads: graph_threads
    resources:
        **needs("light"),
    script:
        "../scripts/summary.py"


rule surprising:
    """List the edges that the tree and the rest of the graph explain least."""
    input:
        graph="results/{name}/stages/graph.npz",
        tree="results/{name}/{method}/tree.npz",
    output:
        "results/{name}/{method}/surprising.parquet",
    log:
        "results/{name}/logs/{method}/surprising.log",
    conda:
        ENVIRONMENT
    threads: graph_threads
    resources:
        **needs("refine"),
    script:
        "../scripts/surprising.py"


rule backward:
    """List the edges whose removal leaves no cycle."""
    input:
        graph="results/{name}/stages/graph.npz",
        ranking="results/{name}/stages/ranking.npz",
        tree="results/{name}/{method}/tree.npz",
    output:
        "results/{name}/{method}/backward.parquet",
    log:
        "results/{name}/logs/{method}/backward.log",
    conda:
        ENVIRONMENT
    threads: graph_threads
    resources:
        **needs("light"),
    script:
        "../scripts/backward.py"


rule missing:
    """List the likeliest edges that the graph lacks, and check that on hidden ones."""
    input:
        graph="results/{name}/stages/graph.npz",
        tree="results/{name}/{method}/tree.npz",
    output:
        table="results/{name}/{method}/missing.parquet",
        stage="results/{name}/{method}/missing.npz",
        check="results/{name}/{method}/missing.json",
    log:
        "results/{name}/logs/{method}/missing.log",
    conda:
        ENVIRONMENT
    threads: graph_threads
    resources:
        **needs("missing"),
    params:
        edges=lambda wildcards: missing_count(wildcards.name) or 100,
    script:
        "../scripts/missing.py"


rule changes:
    """Say what became of each cluster of the previous tree."""
    input:
        tree="results/{name}/refined/tree.npz",
    output:
        "results/{name}/refined/changes.parquet",
    log:
        "results/{name}/logs/refined/changes.log",
    wildcard_constraints:
        name=named_with("previous"),
    conda:
        ENVIRONMENT
    threads: graph_threads
    resources:
        **needs("light"),
    script:
        "../scripts/changes.py"


rule csv_copy:
    """Copy a table for spreadsheets."""
    input:
        "results/{name}/{method}/{table}.parquet",
    output:
        "results/{name}/{method}/{table}.csv",
    log:
        "results/{name}/logs/{method}/{table}_csv.log",
    wildcard_constraints:
        table="clusters|denoised|summary|changes|surprising|backward|missing|intervals|values",
    conda:
        ENVIRONMENT
    threads: graph_threads
    resources:
        **needs("light"),
    script:
        "../scripts/csv_copy.py"


rule graphml:
    """Write the graph with its clusters, for Gephi."""
    input:
        graph="results/{name}/stages/graph.npz",
        labels="results/{name}/stages/labels.npz",
        tree="results/{name}/{method}/tree.npz",
        summary="results/{name}/{method}/summary.parquet",
        ranking="results/{name}/ranking.parquet",
        describe=any_attributes,
    output:
        "results/{name}/{method}/graph.graphml",
    log:
        "results/{name}/logs/{method}/graphml.log",
    conda:
        ENVIRONMENT
    threads: graph_threads
    resources:
        **needs("read"),
    params:
        show=shown_columns,
    script:
        "../scripts/graphml.py"


rule score:
    """Score the clusters and the denoised signals, beside their baselines."""
    input:
        graph="results/{name}/stages/graph.npz",
        labels="results/{name}/stages/labels.npz",
        tree="results/{name}/{method}/tree.npz",
        knots="results/{name}/{method}/knots.npz",
        signals=if_signals("results/{name}/stages/signals.npz"),
        denoised=if_signals("results/{name}/{method}/denoised.npz"),
    output:
        "results/{name}/{method}/scores.npz",
    log:
        "results/{name}/logs/{method}/score.log",
    conda:
        ENVIRONMENT
    threads: graph_threads
    resources:
        **needs("denoise"),
    params:
        seed=CONFIG["seed"],
    script:
        "../scripts/score.py"


rule aggregate:
    """Gather all scores."""
    input:
        each_run("scores.npz"),
    output:
        report("results/metrics.parquet", caption="../report/metrics.rst", category="Summary"),
    log:
        "results/logs/aggregate.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(1000),
        runtime=growing(10),
    script:
        "../scripts/aggregate.py"


rule plot_tree:
    """Draw a tree."""
    input:
        ranking="results/{name}/stages/ranking.npz",
        graph="results/{name}/stages/graph.npz",
        summary="results/{name}/{method}/summary.parquet",
        tree="results/{name}/{method}/tree.npz",
        knots="results/{name}/{method}/knots.npz",
    output:
        **{plot: captioned_plot(plot) for plot in TREE_PLOTS},
    log:
        "results/{name}/logs/{method}/plot_tree.log",
    conda:
        ENVIRONMENT
    threads: graph_threads
    resources:
        **needs("light"),
    script:
        "../scripts/plot_tree.py"


rule figure:
    """Draw the flows of level 1 for a paper."""
    input:
        graph="results/{name}/stages/graph.npz",
        ranking="results/{name}/stages/ranking.npz",
        summary="results/{name}/{method}/summary.parquet",
        tree="results/{name}/{method}/tree.npz",
    output:
        "results/{name}/{method}/plots/flows.{format}",
    log:
        "results/{name}/logs/{method}/figure_{format}.log",
    wildcard_constraints:
        format="svg|pdf",
    conda:
        ENVIRONMENT
    threads: graph_threads
    resources:
        **needs("light"),
    script:
        "../scripts/figure.py"


rule plot_signals:
    """Draw the signals before and after, and level by level."""
    input:
        graph="results/{name}/stages/graph.npz",
        tree="results/{name}/{method}/tree.npz",
        knots="results/{name}/{method}/knots.npz",
        signals="results/{name}/stages/signals.npz",
        denoised="results/{name}/{method}/denoised.npz",
    output:
        **{plot: captioned_plot(plot) for plot in SIGNAL_PLOTS},
    log:
        "results/{name}/logs/{method}/plot_signals.log",
    conda:
        ENVIRONMENT
    threads: graph_threads
    resources:
        **needs("denoise"),
    script:
        "../scripts/plot_signals.py"


rule explorer:
    """Gather what the page shows of one tree."""
    input:
        graph="results/{name}/stages/graph.npz",
        tree="results/{name}/{method}/tree.npz",
        summary="results/{name}/{method}/summary.parquet",
        surprising="results/{name}/{method}/surprising.parquet",
        ranking="results/{name}/stages/ranking.npz",
        labels="results/{name}/stages/labels.npz",
        features=any_features,
        describe=any_attributes,
        missing=any_missing,
        history=any_history,
        signals=if_signals("results/{name}/stages/signals.npz"),
        denoised=if_signals("results/{name}/{method}/denoised.npz"),
    output:
        "results/{name}/{method}/explorer.json",
    log:
        "results/{name}/logs/{method}/explorer.log",
    conda:
        ENVIRONMENT
    threads: graph_threads
    resources:
        **needs("light"),
    params:
        settings=denoising("coverage"),
        show=shown_columns,
    script:
        "../scripts/explorer.py"


rule page:
    """Write the self-contained report."""
    input:
        metrics="results/metrics.parquet",
        summaries=each_run("summary.npz"),
        trees=each_run("explorer.json"),
        denoising=each_run("denoising.parquet", signals=True),
        tree_plots=each_run(*(f"plots/{plot}.png" for plot in TREE_PLOTS)),
        signal_plots=each_run(*(f"plots/{plot}.png" for plot in SIGNAL_PLOTS), signals=True),
    output:
        report("results/report.html", caption="../report/page.rst", category="Summary"),
    log:
        "results/logs/page.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(1000),
        runtime=growing(10),
    script:
        "../scripts/page.py"
