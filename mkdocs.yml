site_name: fiberflow
site_description: Flowgraphs for coded modulation over optical fiber
site_dir: build/site
strict: true
exclude_docs: /site/*.py
hooks: [docs/site/hooks.py]
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # the system's own, so that nothing is fetched
  icon: {logo: material/sine-wave}
  features: [navigation.sections, navigation.tabs, navigation.footer, content.code.copy, search.highlight]
  palette:
    - {media: "(prefers-color-scheme: light)", scheme: default, primary: teal, accent: teal}
    - {media: "(prefers-color-scheme: dark)", scheme: slate, primary: teal, accent: teal}
extra_css: [site/style.css]
extra:
  generator: false
  # A name with "iframe-worker" in it keeps the offline plugin from fetching that package.
  polyfills: [search/in-place-of-iframe-worker.js]

plugins:
  - search: {separator: '[\s\-,:!=\[\]()"`/_]+|\.(?!\d)'}
  - offline
markdown_extensions:
  - tables
  - toc: {permalink: true}
  - pymdownx.highlight
  - pymdownx.superfences
  - pymdownx.arithmatex: {generic: true, inline_syntax: [dollar], block_syntax: [dollar]}

# The hooks fill in the two empty lists.
nav:
  - Start:
      - Overview: index.md
      - tutorial.md
      - concepts.md
      - coming-from.md
      - Examples: []
      - changelog.md
  - Guides:
      - python.md
      - window.md
      - sweeps.md
      - links.md
      - direct-detection.md
      - laboratory.md
      - codes.md
      - optical-fec.md
      - ldpc-design.md
      - iterative.md
      - phase-noise.md
      - writing-a-block.md
  - Reference:
      - All names: reference/index.md
      - running.md
      - window-keys.md
      - graph-files.md
      - files.md
      - clusters.md
      - wideband.md
      - warnings.md
      - conventions.md
      - glossary.md
      - Subjects: []
  - Internals:
      - architecture.md
      - validation.md
      - performance.md
      - Papers:
          - papers.md
          - papers/batshon2010.md
          - papers/beygi2010.md
          - papers/hager2013.md
          - papers/hager2014.md
          - papers/lotz2012.md
          - papers/textbook.md
