"""The solvers that `bench_race.py` times beside eigenheat.

Each `with_*` module has one function for each workload, which returns temperatures in degC, time first. A function
solves that one problem only: its default arguments were tuned against the answer until it just met the tolerance.
"""
