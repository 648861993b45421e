# A module that is built against another. Build phrasebook.yaml first.
document: modulemd
version: 2
data:
  name: greeter
  stream: stable
  summary: A program that greets
  description: Greets with the phrase that it was built with.
  license:
    module: [MIT]
  dependencies:
    # An empty list means every stream there is.
    - buildrequires:
        phrasebook: ["1"]
        platform: []
      requires:
        phrasebook: ["1"]
        platform: []
  profiles:
    default:
      rpms: [greeter]
  components:
    rpms:
      greeter:
        rationale: The program.
