$schema: https://json-schema.org/draft/2020-12/schema
description: The configuration of the spechdc workflow.
type: object
additionalProperties: false
$defs:
  text: &text {type: string, minLength: 1}
  probability: &probability {type: number, minimum: 0, maximum: 1}
  count: &count {type: integer, minimum: 1}
  method: &method {enum: [refined, paper, bi-sym, dd-sym, di-sim, herm, skew]}
  mix: &mix
    description: It is auto, or a number from 0 to 1.
    type: [number, string]
    pattern: ^auto$
    minimum: 0
    maximum: 1
  table_keys: &table_keys
    columns: {type: array, minItems: 2, items: {anyOf: [{type: string}, {type: integer}]}}
    header: {type: boolean}
    delimiter: *text
    encoding: *text
    sheet: *text
    part: *text
  label_options: &label_options
    description: How to read the file; see docs/files.md.
    type: object
    additionalProperties: false
    default: {}
    properties: *table_keys
  clustering_keys: &clustering_keys
    alpha: *mix
    beta: *mix
    n_components:
      description: It is auto, or a positive integer.
      type: [integer, string]
      pattern: ^auto$
      minimum: 1
    epsilon:
      description: Keep the eigenvalues above this magnitude, instead of giving n_components.
      type: [number, "null"]
      exclusiveMinimum: 0
    normalization: {enum: [auto, none, symmetric, random-walk]}
    centers: {enum: [centroid, medoid]}
    effort: {enum: [quick, normal, thorough]}
    max_size:
      description: The most vertices in a cluster of one more level, at the bottom.
      type: [integer, "null"]
      minimum: 1
  denoising_keys: &denoising_keys
    method: {enum: [auto, joint, adaptive, paper]}
    sigma:
      description: The noise level of the user's signals, one for each, or unexplained.
      type: [number, array, string, "null"]
      pattern: ^unexplained$
      items: {type: number, minimum: 0}
      minimum: 0
    noise:
      description: The noise added to benchmark signals, as a share of their largest magnitude.
      type: number
      exclusiveMinimum: 0
    order: *count
    measure: {enum: [counting, lebesgue]}
    start_level: *count
    shrinkage: {enum: [local, soft, hard]}
    degree_floor: {type: number, minimum: 0}
    kind: {enum: [auto, series, related, separate]}
    scale: {enum: [auto, linear, counts, root, log]}
    period:
      description: It is auto, 0 for none, or the steps after which a series repeats.
      type: [integer, string]
      pattern: ^auto$
      minimum: 0
    na:
      description: It is auto, or the numbers that stand for a missing value.
      type: [array, number, string, "null"]
      pattern: ^auto$
      items: {type: number}
    trials:
      description: The column of the signals that has the trials behind the shares, or their number.
      type: [number, string]
    bounds:
      description: It is auto, null for none, or the least and the greatest value.
      type: [array, string, "null"]
      pattern: ^auto$
      minItems: 2
      maxItems: 2
      items: {type: [number, "null"]}
    coverage: {type: number, exclusiveMinimum: 0, exclusiveMaximum: 1}
  clustering: &clustering
    description: Clustering settings. A graph's own override the run's.
    type: object
    additionalProperties: false
    default: {}
    properties: *clustering_keys
  denoising: &denoising
    description: Denoising settings. A graph's own override the run's.
    type: object
    additionalProperties: false
    default: {}
    properties: *denoising_keys
properties:
  mirror:
    description: A folder or URL that holds <dataset>/<file>.
    type: [string, "null"]
    default: null
  seed: {description: Seeds every random choice., type: integer, minimum: 0, default: 0}
  methods: {type: array, minItems: 1, uniqueItems: true, items: *method, default: [refined]}
  clustering: *clustering
  denoising: *denoising
  missing_edges: {description: How many missing edges to list., type: integer, minimum: 0, default: 0}
  export:
    type: object
    additionalProperties: false
    default: {}
    properties:
      csv: {description: CSV copies of the clusters and signals., type: boolean, default: true}
      graphml: {description: A GraphML file for Gephi., type: boolean, default: false}
      figures:
        description: The formats in which the flows of level 1 are drawn for a paper.
        type: array
        items: {enum: [svg, pdf]}
        default: []
  graphs:
    type: array
    default: []
    items:
      type: object
      additionalProperties: false
      required: [name]
      properties:
        name:
          description: It names a folder, so it has no slash or brace and no leading dot.
          type: string
          pattern: '^[^./\\{}\x00-\x1f][^/\\{}\x00-\x1f]*$'
          not: {enum: [report.html, metrics.parquet, provenance.json]}
        edges: *text
        dataset: {enum: [cora, squirrel, cornell, texas, wisconsin, telegram, blog]}
        dsbm:
          type: object
          additionalProperties: false
          required: [n_vertices, n_clusters, p, q]
          properties:
            n_vertices: *count
            n_clusters: *count
            p: *probability
            q: *probability
            eta: *probability
            pattern: {anyOf: [{enum: [cyclic, complete]}, {type: array}]}
            sizes: {type: array, items: {type: number}}
            degree_tail: {type: number, exclusiveMinimum: 1}
            random_state: {type: integer, minimum: 0}
        nested_dsbm:
          type: object
          additionalProperties: false
          required: [n_vertices, levels, p, q, r]
          properties:
            n_vertices: *count
            levels: {type: array, minItems: 2, maxItems: 2, items: *count}
            p: *probability
            q: *probability
            r: *probability
            eta: *probability
            random_state: {type: integer, minimum: 0}
        levels:
          description: It is auto, or increasing numbers of clusters.
          type: [array, string]
          pattern: ^auto$
          minItems: 1
          items: {type: integer, minimum: 1}
          default: auto
        known_fraction: {<<: *probability, default: 0}
        labels: *text
        truth: *text
        signals: *text
        features: *text
        describe: *text
        show: {type: array, items: *text}
        previous: *text
        missing_edges: {type: integer, minimum: 0}
        time: *text
        by: *text
        periods:
          description: It is year, quarter, month, week or day, or a list of boundaries.
          type: [array, string]
          pattern: ^(year|quarter|month|week|day)$
          minItems: 2
          maxItems: 1001
          items: {type: [string, number]}
        edges_options:
          <<: *label_options
          properties:
            <<: *table_keys
            format:
              enum: [edges, matrix, mtx, npz, mat, graphml, gexf, gml, pajek, json, dot, gdf, networkx,
                tgf, lgl, sif]
            weight: *text
            types: *text
            unweighted: {type: boolean}
            reverse: {type: boolean}
            undirected: {type: boolean}
            two_mode: {type: boolean}
            split: *text
            skip_blank: {type: boolean}
            winner: *text
            dayfirst: {type: boolean}
            time_format: *text
            decimal: {enum: [".", ","]}
        labels_options: *label_options
        truth_options: *label_options
        signals_options:
          <<: *label_options
          properties:
            <<: *table_keys
            decimal: {enum: [".", ","]}
            dayfirst: {type: boolean}
            time_format: *text
        features_options: &number_options
          <<: *label_options
          properties:
            <<: *table_keys
            decimal: {enum: [".", ","]}
        describe_options: *number_options
        clustering: *clustering
        denoising: *denoising
  budget:
    description: How much of the paper's protocol the target paper runs.
    enum: [quick, full]
    default: quick
  studies:
    description: A file to use instead of workflow/studies.yaml.
    type: [string, "null"]
    default: null
  benchmark:
    type: object
    additionalProperties: false
    default: {}
    properties:
      sizes: {type: array, minItems: 1, items: *count, default: [10000, 100000, 1000000]}
      time_limit: {description: Seconds for each peer., type: number, minimum: 1, default: 90}
      largest:
        description: A size at which only refined is run, once; null to leave it out.
        type: [integer, "null"]
        default: 5000000
      folder:
        description: It holds <graph>/edges.csv.gz and truth.csv, for the default calls.
        type: [string, "null"]
        default: null
