# snakemake --profile workflow/profiles/slurm, or spechdc run --slurm. See docs/cluster.md.
executor: slurm
jobs: 50 # submitted at a time
cores: 8 # the most that one submitted job asks for
local-cores: 2 # on the login node, which only downloads
retries: 2 # each retry doubles memory and time
latency-wait: 60
rerun-incomplete: true
show-failed-logs: true

# The jobs of a group take turns, so it asks for the memory of its largest.
resources:
  - turn=1
set-resource-scopes:
  - turn=local

# default-resources:
#   slurm_account: my-account
#   slurm_partition: short

# Connected jobs of a group are submitted as one. Each search of effort: thorough is its own.
groups:
  - load_dataset=prepare
  - generate=prepare
  - import_graph=prepare
  - labels=prepare
  - signals=prepare
  - features=prepare
  - describe=prepare
  - starts=prepare
  - embed=spectral
  - level=spectral
  - tree=spectral
  - knots=finish
  - denoise=finish
  - clusters=finish
  - ranking=finish
  - ranking_csv=finish
  - summary=finish
  - surprising=finish
  - backward=finish
  - missing=finish
  - changes=finish
  - cleaned=finish
  - values=finish
  - explorer=finish
  - csv_copy=finish
  - score=finish
  - plot_tree=finish
  - figure=finish
  - plot_signals=finish
  - history=finish
  - history_csv=finish
  - graphml=finish
  - aggregate=summary
  - page=summary
  - study_graphs=graphs
  - study_embed=methods
  - study_cluster=methods
  - study_refine=methods
  - study_reference=references
  - study_denoise=denoisers
  - study_gather=tables
  - study_page=tables

# So are this many unconnected ones.
group-components:
  - graphs=16
  - methods=8
  - references=24
  - denoisers=16
