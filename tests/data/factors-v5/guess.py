def run(instance, seed, x=1, y="a"):
    return 10 * x + len(y) + seed % 3 if seed % 5 else None
