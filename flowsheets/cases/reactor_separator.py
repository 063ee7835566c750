"""A reactor and separator with a large recycle and a small purge (Baldea et al. 2008, Table 1).

A -> B, first order, in a stirred gas-phase reactor; the feed carries a little inert I. B condenses in the
separator. The vapour is partly purged, and otherwise returned by a compressor. Isothermal; mol, min and Pa.

The paper gives no physical parameters. Those marked "calibrated" were identified from its Table 5.
"""

from casadi import sqrt

FORMAT = 1
GAS_CONSTANT = 8.314  # J/(mol K)


def build(model):
    model.time_unit("min")
    F0 = model.disturbance("F0", 100, "mol/min")
    yI0 = model.disturbance("yI0", 0.02)
    yB0 = model.disturbance("yB0", 0)
    yA0 = 1 - yI0 - yB0
    xB_min = model.disturbance("xB_min", 0.8711)  # the purity that is asked for

    k1 = model.parameter("k1", 0.05, "1/min")  # calibrated
    Vr = model.parameter("Vr", 10, "m3")  # calibrated, as Vr/Tr
    Tr = model.parameter("Tr", 373, "K")
    Vs = model.parameter("Vs", 5, "m3")  # calibrated, with Ts and rhoL
    Ts = model.parameter("Ts", 298, "K")
    rhoL = model.parameter("rhoL", 15000, "mol/m3")
    eta = model.parameter("eta", 0.75)  # calibrated
    gam = model.parameter("gam", 5 / 3)  # calibrated
    KA = model.parameter("KA", 27000, "mol/(m3 min)")  # chosen equal to KB
    KB = model.parameter("KB", 27000, "mol/(m3 min)")  # calibrated
    KI = model.parameter("KI", 0.0107, "mol/(m3 min)")  # calibrated
    PA_sat = model.parameter("PA_sat", 1.173e6, "Pa")  # calibrated
    PB_sat = model.parameter("PB_sat", 6.0e4, "Pa")  # calibrated
    PI_sat = model.parameter("PI_sat", 3e7, "Pa")  # chosen
    Cf = model.parameter("Cf", 1.843e-3, "mol/(min Pa)")  # calibrated
    Cp = model.parameter("Cp", 3.085e-5, "mol/(min Pa)")  # calibrated
    Pd = model.parameter("Pd", 1e5, "Pa")  # calibrated
    Pr_max = model.parameter("Pr_max", 2e6, "Pa")
    ML_setpoint = model.parameter("ML_setpoint", 74150, "mol")

    zF = model.input("zF", 0.24539, bounds=(0, 1))  # valve between reactor and separator
    zP = model.input("zP", 0.19284, bounds=(0, 1))  # purge valve
    W = model.input("W", 171.88, "kW", bounds=(0, 300))  # compressor
    L = model.input("L", 96.842, "mol/min", bounds=(0, None))  # product

    fraction, positive = (0, 1), (0, None)
    MR = model.state("MR", 6449.28, "mol", within=positive)
    yAR = model.state("yAR", 0.26256, within=fraction)
    yIR = model.state("yIR", 0.554, within=fraction)
    MV = model.state("MV", 12.353, "mol", within=positive)
    yA = model.state("yA", 0.27933, within=fraction)
    yI = model.state("yI", 0.62327, within=fraction)
    ML = model.state("ML", 74150, "mol", within=positive)
    xA = model.state("xA", 0.12857, within=fraction)
    xI = model.state("xI", 3.304e-4, within=fraction)

    VL = ML / rhoL
    xB = model.measurement("xB", 1 - xA - xI, within=fraction)
    Pr = model.measurement("Pr", MR * GAS_CONSTANT * Tr / Vr, "Pa")
    Ps = model.measurement("Ps", MV * GAS_CONSTANT * Ts / (Vs - VL), "Pa")
    NA = model.measurement("NA", KA * (yA - xA * PA_sat / Ps) * VL, "mol/min")
    NB = model.measurement("NB", KB * (1 - yA - yI - xB * PB_sat / Ps) * VL, "mol/min")
    NI = model.measurement("NI", KI * (yI - xI * PI_sat / Ps) * VL, "mol/min")
    N = model.measurement("N", NA + NB + NI, "mol/min")
    # The paper prints sqrt(Pr - Ps), but only squared pressures reproduce its valve openings.
    F = model.measurement("F", Cf * zF * sqrt(Pr**2 - Ps**2), "mol/min")
    P = model.measurement("P", Cp * zP * sqrt(Ps**2 - Pd**2), "mol/min")
    work = gam / (gam - 1) * GAS_CONSTANT * Ts * ((3 * Pr_max / Ps) ** ((gam - 1) / gam) - 1) / eta  # J/mol
    R = model.measurement("R", 60000 * W / work, "mol/min")

    model.derivative(MR, F0 + R - F)
    model.derivative(yAR, (F0 * (yA0 - yAR) + R * (yA - yAR) - k1 * MR * yAR) / MR)
    model.derivative(yIR, (F0 * (yI0 - yIR) + R * (yI - yIR)) / MR)
    model.derivative(MV, F - R - N - P)
    model.derivative(yA, (F * (yAR - yA) - NA + yA * N) / MV)
    model.derivative(yI, (F * (yIR - yI) - NI + yI * N) / MV)
    model.derivative(ML, N - L)
    model.derivative(xA, (NA - xA * N) / ML)
    model.derivative(xI, (NI - xI * N) / ML)
    model.level(ML, ML_setpoint, moved_by=L)

    # The base case is the reference point: the paper's nominal Ps of 540094 Pa, on this model. It is given
    # by its recycle, because a fixed Ps has no steady state at a slightly larger feed.
    model.hold(Pr, Pr_max, instead_of=zF)
    model.hold(xB, xB_min, instead_of=zP)
    model.hold(R, 770.9102, instead_of=W)

    model.cost(-(2.55 * L + 0.50 * P - 1.50 * F0 - 0.08 * W / 60), "$/min")
    model.constraint(Pr <= Pr_max)
    model.constraint(Ps <= 1e6)
    model.constraint(xB >= xB_min)
