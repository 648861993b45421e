name = "usd"
version = "24.08"
requires = ["python-3.11"]
timestamp = 1722000000
