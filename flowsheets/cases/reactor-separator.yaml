format: 1
name: reactor-separator
description: What should a plant with a large recycle and a small purge hold, and with what? (Baldea et al. 2008)

flowsheet: reactor_separator.py # a model file: the equations, the cost in $/min and the constraints

parameters:                     # nominal disturbances, in the model's own units
  F0: 100                       # feed, mol/min
  yI0: 0.02                     # inert in the feed
  yB0: 0                        # product in the feed
  xB_min: 0.8711                # the purity that is asked for

disturbances:
  feed: {scale: parameters.F0}
  inert: {shift: parameters.yI0}
  purity: {shift: parameters.xB_min}
  product_in_feed: {shift: parameters.yB0}
scenarios:
  D1: {feed: 20 %}
  D2: {feed: -10 %}
  D3: {inert: 0.004}
  D4: {purity: -0.0436}
  D5: {purity: 0.0436}
  D6: {product_in_feed: 0.02}

self_optimizing:
  candidates: [yAR, yIR, yA, yI, xA, xI, Ps, zF, L, zP, R, W]
  shortlist: 12
  setpoints: base               # the paper's reference point; the optimum is flat, and lies just beside it
  time_scales:
    holdups: {reactor: Pr, vapour: Ps, liquid: ML}
    flows:
      F0: {to: reactor}
      F: {from: reactor, to: vapour, input: zF}
      R: {from: vapour, to: reactor, input: W}
      N: {from: vapour, to: liquid}
      L: {from: liquid, input: L}
      P: {from: vapour, input: zP}
    outputs: {xB: liquid, R: vapour, yIR: reactor}   # where each is measured; the most important first
    pairings: {Pr: zF, ML: L, R: W, xB: zP}        # to be checked: what economics alone would suggest

closed_loop:                    # the paper's four configurations, under the numbers of its figures (Table 9)
  duration: 100 h
  steps:
    - {at: 10 h, feed: -10 %}
    - {at: 50 h, purity: 0.0436}
  actuator_lag: {zF: 1 min, zP: 1 min, W: 10 min}
  watch: [plant.W, plant.R]
  configurations:               # it prints no units or signs: those of the Pr and Ps gains are inferred
    3, by time scales:
      - &level {hold: ML, by: L, gain: -0.001}
      - {hold: Pr, by: zF, gain: -1e-6}
      - &separator {hold: Ps, by: W, gain: -2.23e-3, range: [0, none]}
      - {hold: xB, by: Pr, gain: 1.6e7, integral_time: 100 min, setpoint: parameters.xB_min}
      - {hold: yIR, by: zP, gain: -10, integral_time: 500 min}
    4, by economics:
      - *level
      - {hold: Pr, by: zF, gain: -1e-6, integral_time: 10 min}
      - {hold: R, by: W, gain: 0.01, integral_time: 2 min, range: [0, none]}
      - {hold: xB, by: zP, gain: 100, integral_time: 1000 min, setpoint: parameters.xB_min}
    5, with Pr held:
      - *level
      - &reactor {hold: Pr, by: zF, gain: -1e-6, integral_time: 16 min}
      - *separator
      - &purity {hold: xB, by: Ps, gain: -2.16e6, integral_time: 100 min, setpoint: parameters.xB_min}
      - {hold: yIR, by: zP, gain: -10, integral_time: 410 min}
    6, by both:
      - *level
      - *reactor
      - *separator
      - *purity
      - {hold: R, by: zP, gain: -0.005, integral_time: 1000 min}
