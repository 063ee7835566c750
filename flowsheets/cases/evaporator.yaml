format: 1
name: evaporator
description: What should an evaporator hold to run at least cost? Gradient control and its stand-ins (Cao 2005).

flowsheet: evaporator.py        # a model file: the equations, the cost in $/h and the constraints

parameters:                     # nominal disturbances, in the model's own units
  F1: 10                        # feed, kg/min
  X1: 5                         # feed concentration, %
  T1: 40                        # feed temperature, degC
  T200: 25                      # cooling water, degC

disturbances:
  F1: {scale: parameters.F1, by: 20 %}
  X1: {scale: parameters.X1, by: 20 %}
  T1: {scale: parameters.T1, by: 20 %}
  T200: {scale: parameters.T200, by: 20 %}
scenarios: {sample: 200}

self_optimizing:
  inputs: [F200]                # the gradient is taken with respect to the cooling water
  candidates: [T201-T200, F200/F1, T201, F200, P2, F3, F100]
  cascade: [P2, F200]           # at a limit of one of these, the held variable gives way
  gradient: {error: 20 %}       # how far each candidate lets the gradient drift

closed_loop:                    # Cao's 20-hour test of six things to hold (his Tables 3 and 4)
  duration: 20 h
  random:                       # steps within each disturbance's range, through a lag
    F1: {every: 120 min, lag: 20 min}
    X1: {every: 6 min, lag: 2 min}
    T1: {every: 15 min, lag: 5 min}
    T200: {every: 15 min, lag: 5 min}
  configurations:               # the last loop of each moves the pressure's setpoint, between its limits
    G:
      - &level {hold: L2, by: F3, gain: -200, integral_time: 5 min}
      - &product {hold: X2, by: F2, gain: -36.74, integral_time: 4.6619 min}
      - &pressure {hold: P2, by: F200, gain: -200, integral_time: 6.667 min}
      - {hold: G, by: P2, gain: -1000, setpoint: 0, range: [40, 80]}
    F200/F1: [*level, *product, *pressure, {hold: F200/F1, by: P2, gain: -1000, range: [40, 80]}]
    T201-T200: [*level, *product, *pressure, {hold: T201-T200, by: P2, gain: 20, range: [40, 80]}]
    F200: [*level, *product, *pressure, {hold: F200, by: P2, gain: -10, range: [40, 80]}]
    T201: [*level, *product, *pressure, {hold: T201, by: P2, gain: 20, range: [40, 80]}]
    P2: [*level, *product, *pressure]
