name: maya
version: "2023"
requires:
  - python-3.9
timestamp: 1694000000
