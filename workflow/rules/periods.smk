# From an edge list with times to the history of its clusters.


rule history:
    """Cut the edges into periods, and follow the vertices through the whole graph's tree."""
    input:
        unpack(user_files("edges")),
        graph="results/{name}/stages/graph.npz",
        tree="results/{name}/refined/tree.npz",
        summary="results/{name}/refined/summary.parquet",
    output:
        **{table: f"results/{{name}}/periods/{table}.parquet" for table in HISTORY_TABLES},
        plot="results/{name}/periods/alluvial.png",
        shown="results/{name}/periods/history.json",
    log:
        "results/{name}/logs/history.log",
    conda:
        ENVIRONMENT
    threads: graph_threads
    resources:
        **needs("refine"),
    params:
        files=reading("edges"),
        periods=entry("periods"),
        levels=entry("levels"),
        settings=clustering,
        max_size=max_size,
    script:
        "../scripts/history.py"


rule history_csv:
    """Copy a table of the history for spreadsheets."""
    input:
        "results/{name}/periods/{table}.parquet",
    output:
        "results/{name}/periods/{table}.csv",
    log:
        "results/{name}/logs/periods_{table}_csv.log",
    conda:
        ENVIRONMENT
    threads: graph_threads
    resources:
        **needs("light"),
    script:
        "../scripts/csv_copy.py"
