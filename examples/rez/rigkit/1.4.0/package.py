name = "rigkit"
version = "1.4.0"
requires = [
    "maya-2023",
    "~usd-23+",  # Works with usd, but does not need it.
]
timestamp = 1700000000

with scope("config") as config:
    config.release_packages_path = "/studio/packages"
