"""Up to three linear layers at any scale, with contacts, sources and tables. By the Laplace transform in mpmath."""

from reference import walls

from ..checks import Trial, temperatures


def draw(dice):
    keys, times, points = walls.draw(dice.seed)
    time = dice.pick(*times)
    expected = walls.solve(keys, time, points)[0]
    axis = "x" if keys["body"] == "plate" else "r"
    given = [expected.min(), expected.min() + walls.temperature_span(keys, expected)]
    return Trial(walls.BODIES[keys["body"]], keys, [temperatures({"t": time, axis: points}, expected, given)])
