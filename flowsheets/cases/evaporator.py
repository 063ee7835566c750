"""The forced-circulation evaporator of Newell and Lee (1989), in the form of Cao (2005, eqs. 33-44).

Feed joins circulating liquor and passes through a steam-heated exchanger into a separator. Vapour goes to a
water-cooled condenser, and product is drawn from the circulating liquor.
"""

FORMAT = 1


def build(model):
    model.time_unit("min")
    # A (Cao 2005): the feed is given. B (Ye, Cao and Skogestad 2017): it is chosen, and product is sold.
    is_feed_free = model.choice("variant", ["A", "B"]) == "B"
    if is_feed_free:
        F1 = model.input("F1", 10, "kg/min", bounds=(0, 20))
    else:
        F1 = model.disturbance("F1", 10, "kg/min")
    X1 = model.disturbance("X1", 5, "%")  # feed concentration
    T1 = model.disturbance("T1", 40, "degC")  # feed temperature
    T200 = model.disturbance("T200", 25, "degC")  # cooling water in

    F2 = model.input("F2", 1.41, "kg/min", bounds=(0, None))  # product
    P100 = model.input("P100", 400, "kPa", bounds=(None, 400))  # steam pressure
    F3 = model.input("F3", 28, "kg/min", bounds=(0, 100))  # circulation
    F200 = model.input("F200", 230.535, "kg/min", bounds=(0, 400))  # cooling water

    L2 = model.state("L2", 1, "m")  # separator level
    X2 = model.state("X2", 35.5, "%", within=(0, 100))  # product concentration
    P2 = model.state("P2", 56.4, "kPa")  # operating pressure

    T2 = model.measurement("T2", 0.5616 * P2 + 0.3126 * X2 + 48.43, "degC")
    T3 = model.measurement("T3", 0.507 * P2 + 55.0, "degC")
    T100 = model.measurement("T100", 0.1538 * P100 + 90.0, "degC")
    Q100 = model.measurement("Q100", 0.16 * (F1 + F3) * (T100 - T2), "kW", within=(0, None))
    F100 = model.measurement("F100", Q100 / 36.6, "kg/min")
    F4 = model.measurement("F4", (Q100 - 0.07 * F1 * (T2 - T1)) / 38.5, "kg/min", within=(0, None))
    Q200 = model.measurement("Q200", 0.9576 * F200 * (T3 - T200) / (0.14 * F200 + 6.84), "kW")
    T201 = model.measurement("T201", T200 + 13.68 * (T3 - T200) / (0.14 * F200 + 6.84), "degC")
    F5 = model.measurement("F5", Q200 / 38.5, "kg/min")

    model.derivative(L2, (F1 - F4 - F2) / 20)
    model.derivative(X2, (F1 * X1 - F2 * X2) / 20)
    model.derivative(P2, (F4 - F5) / 4)
    model.level(L2, 1, moved_by=F3)
    model.hold(X2, 35.5, instead_of=F2)

    model.measurement("F200/F1", F200 / F1)
    model.measurement("T201-T200", T201 - T200, "K")
    # The reduced gradient d(cost)/d(F200), from measurements (Cao 2005, eq. 32).
    steam = 6.306 * (0.16 * (F1 + F3) + 0.07 * F1) / (T100 - T2) + 42 * F1 / 36.6
    model.measurement("G", 0.6 - 0.5538 * (T201 - T200) / F200 * steam, "$/h per kg/min")

    trade = 0.2 * F1 - 4800 * F2 if is_feed_free else 0
    model.cost(600 * F100 + 0.6 * F200 + 1.009 * (F2 + F3) + trade, "$/h")
    model.constraint(X2 >= 35.5)  # 35 %, and a back-off of 0.5
    model.constraint(P2 >= 40)
    model.constraint(P2 <= 80)
