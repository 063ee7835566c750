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
scenarios: {sample: 300}

self_optimizing:
  inputs: [F200]                # the gradient is taken with respect to the cooling water
  candidates: [T201-T200, F200/F1, T201, F200, P2, F3, F100]
  cascade: [P2, F200]           # at a limit of one of these, the held variable gives way
  gradient: {error: 20 %}       # how far each candidate lets the gradient drift
