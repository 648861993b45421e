# Two platform streams for the examples. Both stand for the machine that builds: a real one would name its
# repositories under `platforms` in the configuration file.
---
document: modulemd
version: 2
data:
  name: platform
  stream: f40
  version: 1
  summary: The older platform
  description: What every module is built on and runs on.
  license:
    module: [MIT]
---
document: modulemd
version: 2
data:
  name: platform
  stream: f41
  version: 1
  summary: The newer platform
  description: What every module is built on and runs on.
  license:
    module: [MIT]
