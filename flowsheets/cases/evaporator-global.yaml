format: 1
name: evaporator-global
description: Combinations that keep an evaporator near its optimum and inside its limits (Ye, Cao and Skogestad 2017).

flowsheet: evaporator.py        # a model file: the equations, the cost in $/h and the constraints

parameters:                     # in the model's own units
  variant: B                    # the feed is chosen, and product is sold
  X1: 5                         # feed concentration, %
  T1: 40                        # feed temperature, degC
  T200: 25                      # cooling water, degC

disturbances:
  X1: {scale: parameters.X1, by: 5 %}
  T1: {scale: parameters.T1, by: 20 %}
  T200: {scale: parameters.T200, by: 20 %}
scenarios: {sample: 500}

self_optimizing:
  inputs: [F200, F1]
  candidates: [P2, T2, T3, F2, F100, T201, F3, F5, F200, F1]
  errors: {"F*": 2 %, P2: 2.5 %, "T*": 1}
  shortlist: 5
  global:
    sizes: [3, 4]               # the best subset of each size
    subsets:                    # and the two of the paper
      - [F2, F100, F200]
      - [P2, F2, F5, F200]
    validation: 100             # fresh scenarios, on which everything is ranked
