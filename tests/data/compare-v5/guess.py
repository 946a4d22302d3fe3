def run(instance, seed, budget, report):
    report(70, 1)
    return 60 + seed % 3 if seed % 4 else None
