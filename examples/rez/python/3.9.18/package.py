name = "python"
version = "3.9.18"
timestamp = 1693000000


def commands():
    env.PATH.prepend("{root}/bin")
