name = "usd"
version = "23.11"
variants = [["python-3.9"], ["python-3.11"]]
timestamp = 1699000000
