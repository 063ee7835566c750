"""Two linear balances, so that every result can be worked out by hand."""

FORMAT = 1


def build(model):
    load = model.disturbance("load", 10, "t/h")
    u, v = model.input("u", 10, "t/h"), model.input("v", 5, "t/h")
    x, y = model.state("x", 20, "t"), model.state("y", 25, "t")
    model.derivative(x, u + load - x)
    model.derivative(y, x + v - y)
    for number in range(1, 13):
        model.measurement(f"m{number}", x + number * y + (number % 5) * u, "t")
