---
document: modulemd
version: 2
data:
  name: tool
  stream: "1"
  version: 1
  context: c0ffee42
  arch: @ARCH@
  summary: Tool
  description: Tool
  license: {module: [MIT]}
  artifacts:
    rpms: ["tool-0:1-1.@ARCH@"]
...
---
document: modulemd
version: 2
data:
  name: tool
  stream: "2"
  version: 1
  context: c0ffee42
  arch: @ARCH@
  summary: Tool
  description: Tool
  license: {module: [MIT]}
  artifacts:
    rpms: ["tool-0:2-1.@ARCH@"]
...
---
document: modulemd-defaults
version: 1
data:
  module: tool
  stream: "1"
...
