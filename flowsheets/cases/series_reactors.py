"""Two cooled stirred tanks in series (Sharifzadeh 2012, chapter 6; Flores-Tlacuahuac and Biegler 2007).

A first-order exothermic reaction; one coolant stream passes both jackets. The units are those of the thesis's
Table 6.2 (L, s, kcal, g, cm2): its SI column is rounded, which shifts the results by several per cent.
The plant has several steady states. The guesses select the hot one.
"""

from casadi import exp

FORMAT = 1
GAS_CONSTANT = 0.00198  # kcal/(mol K)


def build(model):
    is_co_current = model.choice("coolant", ["co-current", "counter-current"]) == "co-current"
    Cf = model.disturbance("Cf", 0.6, "mol/L")
    Q = model.parameter("Q", 2.5, "L/s")
    V = [model.parameter(f"V{i}", 900, "L") for i in (1, 2)]
    Vc = [model.parameter(f"Vc{i}", 100, "L") for i in (1, 2)]
    Tfc = model.parameter("Tfc", 298.15, "K")  # coolant supply
    E = model.parameter("E", 10.1, "kcal/mol")
    K0 = model.parameter("K0", 2000, "1/s")
    dH = model.parameter("dH", -35, "kcal/mol")
    U = model.parameter("U", 4e-5, "kcal/(s cm2 K)")
    heat = model.parameter("rho", 850, "g/L") * model.parameter("Cp", 0.000135, "kcal/(g K)")
    coolant_heat = model.parameter("rhoc", 1000, "g/L") * model.parameter("Cpc", 0.001, "kcal/(g K)")
    model.parameter("process_weight", 1e-3, "1/L")  # what a litre costs, against the control objectives

    Tf = model.input("Tf", 302.15, "K", bounds=(298.15, 450))
    Qc = model.input("Qc", 2, "L/s", bounds=(0, 10))

    C = [model.state("C1", 0.07, "mol/L"), model.state("C2", 0.008, "mol/L")]
    T = [model.state(f"T{i}", 446, "K") for i in (1, 2)]
    Tc = [model.state(f"Tc{i}", 302, "K") for i in (1, 2)]

    inlets = zip([Cf, C[0]], [Tf, T[0]], [Tfc, Tc[0]] if is_co_current else [Tc[1], Tfc], strict=True)
    for i, (C_in, T_in, Tc_in) in enumerate(inlets):
        rate = model.measurement(f"r{i + 1}", K0 * exp(-E / (GAS_CONSTANT * T[i])) * C[i], "mol/(L s)")
        duty = U * 9.655 * V[i] ** (2 / 3) * (T[i] - Tc[i])  # kcal/s
        model.derivative(C[i], Q / V[i] * (C_in - C[i]) - rate)
        model.derivative(T[i], Q / V[i] * (T_in - T[i]) - dH / heat * rate - duty / (heat * V[i]))
        model.derivative(Tc[i], Qc / Vc[i] * (Tc_in - Tc[i]) + duty / (coolant_heat * Vc[i]))
    model.measurement("Tc_out", Tc[1] if is_co_current else Tc[0], "K")
