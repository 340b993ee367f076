# spechdc: hierarchical clustering and signal denoising on directed graphs.


configfile: "config.yaml"


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/inputs.smk"
include: "workflow/rules/clustering.smk"
include: "workflow/rules/signals.smk"
include: "workflow/rules/results.smk"
include: "workflow/rules/studies.smk"
include: "workflow/rules/benchmark.smk"


rule all:
    default_target: True
    input:
        run_outputs(),
