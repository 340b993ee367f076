# Speed and memory beside the peers.


rule benchmark:
    """Draw the measurements."""
    input:
        "results/benchmark/benchmark.parquet",
    output:
        "results/benchmark/benchmark.png",
    log:
        "results/benchmark/logs/plot.log",
    conda:
        "../envs/spechdc.yaml"
    threads: 1
    resources:
        mem_mb=growing(1000),
        runtime=growing(10),
    params:
        code=code("benchmark_plot"),
    script:
        "../scripts/benchmark_plot.py"


rule benchmark_measure:
    """Time every contestant in turn. It takes all cores, so that nothing runs beside it."""
    output:
        "results/benchmark/benchmark.parquet",
    log:
        "results/benchmark/logs/measure.log",
    conda:
        "../envs/spechdc.yaml"
    threads: lambda wildcards: workflow.resource_settings.cores or 2
    resources:
        mem_mb=growing(16000),
        runtime=growing(120),
    params:
        code=code("benchmark_measure"),
        settings=CONFIG["benchmark"],
    script:
        "../scripts/benchmark_measure.py"
