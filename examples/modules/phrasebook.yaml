# A module of two components. Neither names a repository, so each comes from the folder of its name beside this file.
document: modulemd
version: 2
data:
  name: phrasebook
  stream: "1"
  summary: Polite phrases
  description: Phrases for other programs to use.
  license:
    module: [MIT]
  dependencies:
    # Two streams expand to two builds. Each runs on the platform that it was built on.
    - buildrequires:
        platform: [f40, f41]
      requires:
        platform: [f40, f41]
  profiles:
    default:
      rpms: [phrases]
    srpm-buildroot:
      rpms: [phrase-macros]
  api:
    rpms: [phrases]
  buildopts:
    rpms:
      macros: |
        %greeting Good morning
  components:
    rpms:
      phrase-macros:
        rationale: Tells later components where phrases go. Users never need it.
        buildonly: true
        srpm-buildroot: true
      phrases:
        rationale: The module's content.
        buildafter: [phrase-macros]
