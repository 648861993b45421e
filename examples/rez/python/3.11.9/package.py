name = "python"
version = "3.11.9"
timestamp = 1712000000


def commands():
    env.PATH.prepend("{root}/bin")
