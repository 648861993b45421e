name: maya
version: "2025"
requires:
  - python-3.11
timestamp: 1713000000
