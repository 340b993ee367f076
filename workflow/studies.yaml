# The experiments behind the targets paper, compare_clustering and compare_denoising.
# docs/architecture.md explains the keys. Where a value is {quick: …, full: …}, the full budget runs
# both lists, and so reuses what the quick one computed.

shared:
  methods: &methods [refined, paper, bi-sym, dd-sym, di-sim, herm, skew, majority]
  variants: &variants # without a suffix, the normalisation is the symmetric one
    - paper
    - paper-none
    - paper-random-walk
    - bi-sym
    - bi-sym-none
    - bi-sym-random-walk
    - dd-sym
    - dd-sym-none
    - dd-sym-random-walk
    - di-sim
    - di-sim-none
    - di-sim-random-walk
    - herm
    - herm-none
    - herm-random-walk
    - skew
    - skew-none
    - skew-random-walk
  sweep: &sweep
    output: dsbm
    figure: lines
    methods: [refined, paper, bi-sym, dd-sym, di-sim, herm, skew, majority, ceiling]
    base: {n_vertices: 5000, n_clusters: 5, p: 0.0045, q: 0.0045, eta: 0.0, pattern: cyclic}
    tables: [{metrics: [ari], each: [panel], rows: [method]}]
  etas: &etas {eta: {quick: [0.0, 0.12, 0.24], full: [0.06, 0.18, 0.3, 0.36, 0.42, 0.48]}}
  regimes: &regimes [{p: 0.0045, q: 0.0045}, {p: 0.05, q: 0.0045}, {p: 0.0045, q: 0.05}]
  datasets:
    - &cora {dataset: cora, levels: [7, 70]}
    - &squirrel {dataset: squirrel, levels: [5, 50]}
    - &cornell {dataset: cornell, levels: [5, 10]}
    - &wisconsin {dataset: wisconsin, levels: [5, 10]}
    - &texas {dataset: texas, levels: [5, 10]}
    - &telegram {dataset: telegram, levels: [4, 8]}
    - &blog {dataset: blog, levels: [2, 4]}
  labelled: &labelled [*cora, *squirrel, *cornell, *wisconsin, *texas]

paper:
  title: The paper's evaluation, rerun
  seeds: {quick: 2, full: 10}
  experiments:
    example:
      title: The 30-vertex example (Fig. 1)
      output: dsbm
      figure: example
      methods: *methods
      panels: [{n_vertices: 30, n_clusters: 2, p: 0.5, q: 0.5, eta: 0.0, levels: [2, 5]}]
      tables: &example_table [{metrics: [ari], where: {level: 1}, rows: [method]}]
    orientation:
      title: Four clusters that differ in orientation alone
      output: dsbm
      figure: example
      methods: *methods
      base: # the supplement gives F, but no size or density
        pattern:
          - [0.5, 0.6667, 0.6667, 0.3333]
          - [0.3333, 0.5, 0.6667, 0.6667]
          - [0.3333, 0.3333, 0.5, 0.6667]
          - [0.6667, 0.3333, 0.3333, 0.5]
      panels: [{n_vertices: 400, n_clusters: 4, p: 0.5, q: 0.5}]
      tables: *example_table
    eta_by_p:
      <<: *sweep
      title: ARI against η, for several p at q = 0.0045
      panels: [{p: 0.0045}, {p: 0.009}, {p: 0.05}]
      vary: *etas
    eta_by_q:
      <<: *sweep
      title: ARI against η, for several q at p = 0.0045
      panels: [{q: 0.0045}, {q: 0.009}, {q: 0.05}]
      vary: *etas
    size:
      <<: *sweep
      title: ARI against the number of vertices
      panels: *regimes
      vary: {n_vertices: {quick: [500, 1000, 5000, 10000], full: [200, 2000]}}
    small_communities:
      <<: *sweep
      title: ARI on the smallest graph with clear communities, under each normalisation
      figure: null
      methods: *variants
      panels: [{p: 0.05, q: 0.0045}]
      vary: {n_vertices: [500]}
    clusters:
      <<: *sweep
      title: ARI against the number of clusters
      panels: *regimes
      vary: {n_clusters: {quick: [3, 5, 10], full: [2, 4, 6, 8]}}
    patterns:
      <<: *sweep
      title: ARI against η, for the cyclic pattern and two readings of the complete one
      panels:
        - {pattern: cyclic, p: 0.0045, q: 0.0045}
        - {pattern: cyclic, p: 0.0045, q: 0.009}
        - {pattern: cyclic, p: 0.009, q: 0.0045}
        - {pattern: complete, p: 0.0045, q: 0.0045}
        - {pattern: complete, p: 0.0045, q: 0.009}
        - {pattern: complete, p: 0.009, q: 0.0045}
        - {pattern: transitive, p: 0.0045, q: 0.0045}
      vary: *etas
    alpha_beta:
      <<: *sweep
      title: ARI of the unnormalised method, with five components, over α and β
      figure: heat
      methods: [grid]
      seeds: {quick: 1, full: 10}
      panels:
        - {p: 0.0045, q: 0.0045, eta: 0.0}
        - {p: 0.0045, q: 0.0045, eta: 0.12}
        - {p: 0.0045, q: 0.0045, eta: 0.24}
        - {p: 0.0045, q: 0.05, eta: 0.0}
        - {p: 0.0045, q: 0.05, eta: 0.12}
        - {p: 0.0045, q: 0.05, eta: 0.24}
        - {p: 0.05, q: 0.0045, eta: 0.0}
        - {p: 0.05, q: 0.0045, eta: 0.12}
        - {p: 0.05, q: 0.0045, eta: 0.24}
      vary:
        alpha: {quick: [0.0, 0.2, 0.4, 1.0], full: [0.6, 0.8]}
        beta: {quick: [0.2, 0.4, 1.0], full: [0.6, 0.8]}
      tables: [{metrics: [ari], each: [panel], rows: [beta], columns: [alpha]}]
    labelled:
      title: The five labelled graphs, against the share of known labels
      output: clustering
      figure: lines
      metric: accuracy
      methods: [refined, paper, bi-sym, dd-sym, di-sim, herm, skew, majority, paper-none]
      panels: *labelled
      vary: {known_percent: {quick: [0, 10, 30, 50, 90], full: [20, 40, 60, 70, 80]}}
      tables:
        - {metrics: [modularity, f_measure, ari, nmi, accuracy], each: [graph], rows: [method, level]}
        - {metrics: [modularity_with_loops, f_by_number], each: [graph], rows: [method, level]}
    stability:
      title: Telegram and Blog, repeated without labels
      output: clustering
      methods: *variants
      seeds: 1
      panels: [*telegram, *blog]
      vary: {repeat: {quick: [0, 1, 2, 3, 4], full: [5, 6, 7, 8, 9]}}
      tables: [{metrics: [stability_ari, ari], where: {level: 1}, rows: [method], columns: [graph]}]
    normalizations:
      title: Every method under the three normalisations; symmetric has no suffix
      output: clustering
      methods: *variants
      panels: *labelled
      vary: {known_percent: [0, 30]}
      tables:
        - {metrics: [ari, modularity], where: {level: 1}, rows: [known_percent, method], columns: [graph]}
    denoising:
      title: Denoising, on the paper's tree
      output: denoising
      methods: [paper]
      panels: *labelled
      denoisers: [noisy, paper from level 1, paper from level 2, adaptive, tikhonov, mean]
      noise_percent: [5, 10, 15, 20]
      tables:
        - {metrics: [snr_db, rmse], each: [signal], rows: [noise_percent, denoiser], columns: [graph]}

compare_clustering:
  title: Clustering, beside the peers
  seeds: 5
  experiments:
    threshold:
      title: Cyclic DSBM graphs near the threshold, with levels (5, 10)
      output: dsbm
      methods: &rivals
        [refined, ceiling, paper, bi-sym, dd-sym, di-sim, herm, herm-none, herm-random-walk, majority]
      base: {n_vertices: 5000, n_clusters: 5, levels: [5, 10]}
      panels:
        - {p: 0.0045, q: 0.0045, eta: 0.0}
        - {p: 0.0045, q: 0.0045, eta: 0.06}
        - {p: 0.0045, q: 0.0045, eta: 0.12}
        - {p: 0.009, q: 0.0045, eta: 0.12}
        - {p: 0.009, q: 0.0045, eta: 0.24}
        - {p: 0.0135, q: 0.0045, eta: 0.5}
        - {p: 0.0045, q: 0.009, eta: 0.24}
      tables: &by_panel
        - {metrics: [ari, calibration_error], where: {level: 1}, rows: [panel], columns: [method]}
    uneven:
      title: Unequal sizes and heavy-tailed degrees
      output: dsbm
      methods: *rivals
      base: {n_vertices: 3000, n_clusters: 5, p: 0.02, q: 0.008, eta: 0.1, levels: [5, 10]}
      panels: [{sizes: [10, 5, 3, 1, 1]}, {degree_tail: 2.0}]
      tables: *by_panel
    unlabelled:
      title: The real graphs without labels
      output: clustering
      methods: [refined, paper, majority]
      panels: &all_seven [*cora, *squirrel, *cornell, *wisconsin, *texas, *telegram, *blog]
      tables: *by_panel
    labelled:
      title: The real graphs with known labels
      output: clustering
      methods: [refined, paper, majority, diffusion, link]
      panels: *all_seven
      vary: {known_percent: [10, 50]}
      tables:
        - metrics: [accuracy, calibration_error]
          where: {level: 1}
          rows: [known_percent, graph]
          columns: [method]

compare_denoising:
  title: Denoising, beside the peers
  seeds: 3
  experiments:
    denoising:
      title: Gain over the noisy signal, on the refined tree
      output: denoising
      methods: [refined]
      panels:
        - *cora
        - *squirrel
        - *cornell
        - *wisconsin
        - *texas
        - {n_vertices: 5000, n_clusters: 5, p: 0.0045, q: 0.015, eta: 0.1, levels: [5, 10]}
      denoisers:
        - adaptive
        - adaptive without sigma
        - paper from level 1
        - paper from level 2
        - mean
        - tikhonov
        - pygsp
      noise_percent: [5, 10, 15, 20]
      tables: [{metrics: [gain_db], each: [signal], rows: [graph, noise_percent], columns: [denoiser]}]

# The default call beside the peers, for compare_clustering and benchmark; the `large` graphs are for
# benchmark only. One without a generator or a data set is read from the benchmark folder. A small
# real graph hides several `draws` of its edges, since one tenth of them is a noisy test. The keys
# `values`, `refits`, `order`, `backward`, `vertex_values` and `links` name other tasks; a number is of draws.
defaults:
  challenge_1k_hard: {}
  challenge_5k_easy: {}
  challenge_5k_hard: {}
  challenge_20k: {}
  challenge_50k: {}
  flows_5k: {flows: {n: 5000, k: 20}}
  flows_50k: {flows: {n: 50000, k: 44}}
  flows_200k: {flows: {n: 200000, k: 70}, large: true}
  families: {families: {n: 12000, levels: [3, 12, 60]}}
  cycle: {dsbm: {n_vertices: 5000, n_clusters: 5, p: 0.0045, q: 0.0045, eta: 0.0}}
  telegram: {dataset: telegram, real: true, draws: 8}
  trade: {real: true, draws: 8}
  cora: {dataset: cora, real: true}
  flights: {real: true}
  larva: {real: true}
  slashdot: {real: true}
  cnr2000: {real: true}
  stat_journals: {values: weights}
  world_migration: {values: weights}
  london_bikes: {values: weights}
  un_votes: {values: signs}
  bitcoin_otc: {values: signs}
  kinship: {values: types}
  lazega: {values: types}
  flights_refits: {folder: flights, refits: 4}
  larva_refits: {folder: larva, refits: 4}
  cora_ml_refits: {folder: cora_ml, refits: 4}
  chameleon_refits: {folder: chameleon_filtered, refits: 4}
  migration_refits: {folder: world_migration, refits: 4}
  cs_hiring: {order: true}
  tennis: {order: true}
  baboons: {order: true}
  florida_bay: {order: true}
  migration_order: {folder: world_migration, order: true}
  debian_backward: {folder: debian, backward: true}
  florida_bay_backward: {folder: florida_bay, backward: true}
  baboons_backward: {folder: baboons, backward: true}
  cs_hiring_backward: {folder: cs_hiring, backward: true}
  football_backward: {folder: football, backward: true}
  larva_backward: {folder: larva, backward: true}
  chameleon_traffic: {vertex_values: 6}
  flights_altitude: {vertex_values: 4}
  hiring_rank: {vertex_values: 12}
  migration_gdp: {vertex_values: 12}
  cora_ml_links: {folder: cora_ml, links: 3}
  florida_bay_links: {folder: florida_bay, links: 3}
  larva_links: {folder: larva, links: 3}
  communities_1m:
    {communities: {n: 1000000}, large: true, methods: [spechdc, Leiden], time_limit: 600}

# The README's table, for the target headline: the mean of a score over some of the cases above.
headline:
  - {title: "Graph Challenge, 5,000 vertices: ARI", score: ari, cases: [challenge_5k_hard]}
  - {title: "clusters that show only in direction: ARI", score: ari, cases: [cycle]}
  - {title: "a fly larva's connectome: ARI with its cell types", score: ari, cases: [larva]}
  - {title: "the same: bits saved on an unseen edge", score: bits, cases: [larva]}
  - {title: "a web crawl with 3 million edges: those bits", score: bits, cases: [cnr2000]}
  - title: "five real graphs: agreement of the top level between refits"
    score: agreement
    cases: [flights_refits, larva_refits, cora_ml_refits, chameleon_refits, migration_refits]

# Vertex features, for compare_clustering: a data set with its words, or a folder with features.npz.
features:
  - {folder: cora_ml, known_per_class: 20}
  - {folder: cora_ml, known_percent: 10}
  - {dataset: texas, known_percent: 50}
  - {dataset: wisconsin, known_percent: 50}
  - {dataset: cornell, known_percent: 50}
  - {folder: chameleon_filtered, known_percent: 50}
  - {folder: cora_ml}

# Series for compare_denoising, named by their folder: with Gaussian noise on so many columns, with
# gaps, as thinned counts or with relative noise. Or a made-up size.
series:
  metr_la: {columns: 288}
  danube: {columns: 365}
  aqi36, published: {gaps: published, months: [3, 6, 9, 12]}
  hangzhou, points: {gaps: latc points, score: rmse}
  hangzhou, blackouts: {gaps: latc blackouts, score: rmse}
  hangzhou, days: {gaps: latc days, score: rmse}
  metr_la, blocks: {gaps: blocks}
  metr_la, long: {gaps: long}
  danube, long: {gaps: long}
  colorado, blackouts: {gaps: blackouts}
  nyc_trips, blackouts: {gaps: blackouts}
  danube, unseen: {gaps: vertices, draws: 10}
  colorado, unseen: {gaps: vertices, draws: 10}
  hangzhou, counts: {thinned: 0.05}
  nyc_trips, counts: {thinned: 0.5}
  danube, relative: {relative: 0.2}
  colorado, relative: {relative: 0.2}
  small: {vertices: 1000, columns: 1000}
  large: {vertices: 10000, columns: 1000}
