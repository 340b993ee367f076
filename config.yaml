# The default run, which needs no network. docs/configuration.md lists every key.

# A folder or URL that holds <dataset>/<file>, for machines with no internet.
# mirror: ../shared/datasets

# Any of: refined, paper, bi-sym, dd-sym, di-sim, herm, skew.
methods: [refined, paper]

seed: 0

graphs:
  # Which modules of five Python libraries import which.
  - name: imports
    edges: data/example/imports.csv

  # The paper's 30-vertex example.
  - name: toy
    dsbm: {n_vertices: 30, n_clusters: 2, p: 0.5, q: 0.5, eta: 0}
    levels: [2, 5]

  # Five clusters that show in the direction of their edges alone.
  - name: cycle
    dsbm: {n_vertices: 5000, n_clusters: 5, p: 0.0045, q: 0.0045, eta: 0}
    levels: [5, 10]

  # Your own graph. Only name and edges are required.
  # - name: mine
  #   edges: edges.csv
  #   labels: known.csv      # vertex, label: constrains the clustering
  #   truth: classes.csv     # vertex, label: used for scoring only
  #   signals: signals.csv   # vertex, then a column for each signal
  #   describe: about.csv    # vertex, then attributes that name the clusters
  #   previous: last_week    # earlier results, to update
  #   periods: year          # follow the clusters over time
  #   time: date             # the column with the edges' times; date by default
  #   by: animal             # or compare the graphs that a column tells apart
  #   levels: [5, 10]        # or auto

  # A public data set, with a fifth of its labels known.
  # - {name: cora, dataset: cora, levels: [7, 70], known_fraction: 0.2}

# missing_edges: 100
# clustering: {effort: normal, max_size: null}
# denoising: {method: auto, sigma: null, noise: 0.1}
# export: {csv: true, graphml: false, figures: [svg, pdf]}
