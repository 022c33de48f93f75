# ./dev docs builds this site. tools/manual/hooks.py adds the README, the changelog and the reference, and checks it all.
site_name: convexwalk
site_description: Sampling, volumes and optimization in convex sets, by random walks
copyright: The convexwalk authors. MIT licence.
site_dir: build/site
use_directory_urls: false  # so that the pages also open from the disk
strict: true
hooks: [tools/manual/hooks.py]
watch: [README.md, CHANGELOG.md, include]
extra_css: [site.css]

theme:
  name: material
  font: false  # nothing is fetched from another host
  features: [navigation.tabs, navigation.top, search.highlight]
  icon:
    logo: material/vector-polygon
  palette:
    primary: indigo

markdown_extensions:
  - attr_list
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true

nav:
  - Start:
      - Overview: index.md
      - Tutorial: tutorial.md
      - choosing.md
      - glossary.md
      - building.md
      - changelog.md
  - Random walks:
      - sampling.md
      - large-polytopes.md
      - volume.md
      - annealing.md
      - minimize.md
      - walks.md
      - crhmc.md
      - crhmc-annealing.md
      - bodies.md
      - preparation.md
  - Interfaces:
      - The command: command.md
      - formats.md
      - python.md
      - Python tutorial: python-tutorial.md
      - Python drop-in calls: python-drop-ins.md
      - r.md
      - Choices at run time: runtime.md
      - mpi.md
  - Programs:
      - certificates.md
      - interior-point.md
      - simplex.md
      - quadratic.md
      - duality.md
      - separation.md
      - presolve.md
      - sparse-algebra.md
  - Other methods:
      - conditional-gradient.md
      - submodular.md
      - micky.md
      - relaxations.md
  - Applications:
      - novelty-detection.md
      - matrix-completion.md
      - imrt.md
      - segment-image.md
      - graph-programs.md
  - Benchmarks:
      - Wins and losses: benchmarks.md
      - Sampling: benchmarks/sampling.md
      - Riemannian HMC: benchmarks/crhmc.md
      - Volumes: benchmarks/volume.md
      - Annealing: benchmarks/annealing.md
      - Any convex function: benchmarks/minimize.md
      - Python: benchmarks/python.md
      - Interior point and simplex: benchmarks/deterministic.md
      - Conditional gradient: benchmarks/conditional-gradient.md
      - Submodular minimization: benchmarks/submodular.md
      - Relaxations: benchmarks/relaxations.md
      - Certificates: benchmarks/certificates.md
      - Reading files: benchmarks/reading.md
  - Reference: reference.md
  - Contributing: architecture.md
