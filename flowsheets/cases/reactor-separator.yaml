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
