name = "shotview"
version = "2.1.0"
requires = ["usd-23+<25", ".gpu-1+"]
timestamp = 1701000000
