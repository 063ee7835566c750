# Sharifzadeh (2012), Integrated Design and Control with a Focus on Control Structures, PhD thesis,
# Imperial College London, chapter 6. A model keeps its own units: here L, s, mol and K.
format: 1
name: series-reactors
description: How large two cooled reactors should be, and what they should hold, judged on their way in time

flowsheet: series_reactors.py
parameters:
  process_weight: 1e-3

disturbances:
  feed: {shift: [parameters.Cf]}
scenarios:
  lean: {feed: -0.05}
  rich: {feed: 0.05}

control:                        # hold one temperature, and freeze one input; the other input is then free
  plant:
    candidates: [T1, T2, Tf, Qc]
    forbid: [[T1, T2], [Tf, Qc]]

design:
  parameters.coolant: [co-current, counter-current]
  parameters.V1: [450.0, 2700.0]
  parameters.V2: [450.0, 2700.0]
  parameters.Vc1: [50.0, 300.0]
  parameters.Vc2: [50.0, 300.0]

limits:                         # at all times, as are the model's bounds on Tf and Qc
  - 400 <= plant.T1 <= 500
  - 400 <= plant.T2 <= 500
  - 0 <= plant.C1 <= 0.65
  - 0 <= plant.C2 <= 0.65
  - plant.r1 <= 0.01
  - plant.r2 <= 0.01
  - 298.15 <= plant.Tc1 <= 380
  - 298.15 <= plant.Tc2 <= 380
  - plant.Tc_out <= 353.15

dynamic_design:
  horizon: 1000 s
  steps: [{from: lean, to: rich}, {from: rich, to: lean}]
  setpoints: {T1: [400, 500], T2: [400, 500]}
  control_objectives:           # integrals over time of the distance from the target, or from the start
    quality: {deviation: plant.C2, target: 0}
    effort: {relative_deviation: [plant.Tf, plant.Qc], weight: 0.01}
  process_objective: parameters.V1 + parameters.V2 + 1.5 * (parameters.Vc1 + parameters.Vc2)
  process_weight: parameters.process_weight
  pareto: [1e-6, 1e-3, 3e-3, 5e-3, 1e-2]
  strategy: both                # collocation searches; sequential integration checks its winner

closed_loop:                    # afterwards, a PI controller for the winner, through the same steps
  tuning: ise                   # the gains with the least squared error, up to these
  max_gain: 500
  max_integral_gain: 500        # per second
  watch: [plant.C2]
