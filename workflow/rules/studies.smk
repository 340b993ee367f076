# The targets that run workflow/studies.yaml. All share one cache of graphs, embeddings and runs.


include: "study_helpers.smk"
include: "datasets.smk"


rule paper:
    """Every table and figure of the paper; --config budget=quick or budget=full."""
    input:
        "results/paper/report.html",


rule compare_clustering:
    """refined beside the peers, with and without labels."""
    input:
        "results/compare_clustering/report.html",
        "results/compare_clustering/defaults.html",
        "results/compare_clustering/features.html",


rule compare_denoising:
    """The denoisers beside the peers."""
    input:
        "results/compare_denoising/report.html",
        "results/compare_denoising/series.html",


rule study_graphs:
    """Sample or load a batch of graphs."""
    input:
        batch_downloads,
    output:
        "results/.studies/{batch}/graphs.npz",
    log:
        "results/.studies/{batch}/graphs.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=batch_memory,
        runtime=batch_minutes,
    params:
        cases=batch_cases,
    script:
        "../scripts/study_graphs.py"


rule study_embed:
    """Embed a batch's graphs, once for all splits and seeds."""
    input:
        graphs="results/.studies/{batch}/graphs.npz",
    output:
        "results/.studies/{batch}/{variant}/embeddings.npz",
    log:
        "results/.studies/{batch}/{variant}/embeddings.log",
    wildcard_constraints:
        variant=VARIANTS,
    conda:
        ENVIRONMENT
    resources:
        mem_mb=batch_memory,
        runtime=batch_minutes,
    script:
        "../scripts/study_embed.py"


rule study_cluster:
    """Run a spectral method."""
    input:
        graphs="results/.studies/{batch}/graphs.npz",
        embeddings="results/.studies/{batch}/{variant}/embeddings.npz",
    output:
        "results/.studies/{batch}/{variant}/{job}.npz",
    log:
        "results/.studies/{batch}/{variant}/{job}.log",
    wildcard_constraints:
        variant=VARIANTS,
    conda:
        ENVIRONMENT
    resources:
        mem_mb=batch_memory,
        runtime=batch_minutes,
    params:
        runs=job_runs,
    script:
        "../scripts/study_cluster.py"


rule study_refine:
    """Run refined."""
    input:
        graphs="results/.studies/{batch}/graphs.npz",
    output:
        "results/.studies/{batch}/{variant}/{job}.npz",
    log:
        "results/.studies/{batch}/{variant}/{job}.log",
    wildcard_constraints:
        variant="refined",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=batch_memory,
        runtime=batch_minutes,
    params:
        runs=job_runs,
    script:
        "../scripts/study_refine.py"


rule study_reference:
    """Run a floor, a ceiling, a peer or the α–β grid."""
    input:
        graphs="results/.studies/{batch}/graphs.npz",
    output:
        "results/.studies/{batch}/{variant}/{job}.npz",
    log:
        "results/.studies/{batch}/{variant}/{job}.log",
    wildcard_constraints:
        variant="majority|ceiling|grid|diffusion|link",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=batch_memory,
        runtime=batch_minutes,
    params:
        runs=job_runs,
    script:
        "../scripts/study_reference.py"


rule study_denoise:
    """Denoise the benchmark signals on stored trees."""
    input:
        graphs="results/.studies/{batch}/graphs.npz",
        trees="results/.studies/{batch}/{variant}/{job}.npz",
    output:
        "results/.studies/{batch}/{variant}/{job}/{task}.npz",
    log:
        "results/.studies/{batch}/{variant}/{job}/{task}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=batch_memory,
        runtime=batch_minutes,
    params:
        tasks=denoising_tasks,
    script:
        "../scripts/study_denoise.py"


rule study_gather:
    """Gather one of a study's long tables."""
    input:
        study_files,
    output:
        "results/{study}/{table}.parquet",
    log:
        "results/{study}/logs/{table}.log",
    wildcard_constraints:
        table="clustering|dsbm|denoising",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(2000),
        runtime=growing(10),
    params:
        study=study_description,
        budget=CONFIG["budget"],
        printed=printed_checksum,
    script:
        "../scripts/study_gather.py"


rule study_page:
    """Write a study's tables, figures and page."""
    input:
        tables=study_tables,
        runs=study_files,
    output:
        page="results/{study}/report.html",
        tables=directory("results/{study}/tables"),
        figures=directory("results/{study}/figures"),
    log:
        "results/{study}/logs/page.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(3000),
        runtime=growing(15),
    params:
        study=study_description,
        budget=CONFIG["budget"],
        printed=checksum(str(WORKFLOW / "printed/datasets.csv")),
    script:
        "../scripts/study_page.py"
