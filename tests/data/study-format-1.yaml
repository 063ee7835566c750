# A study of format 1. Every later release must read it as it stands: never edit it.
format: 1
name: stored
description: Uses the keys of a column study
engine: embedded
flowsheet:
  thermo: srk
  basis: molar
  components: [methane, n-pentane, {name: hexane, cas: 110-54-3, acentric_factor: 0.3}, n-heptane]
  kij: [[methane, n-pentane, 0.02]]
  feeds:
    naphtha:
      flow: 8 t/h
      mole_fractions: {methane: 0.01, n-pentane: 0.3, hexane: 0.4, n-heptane: 0.29}
      groups: {heavy: [hexane, n-heptane]}
      pressure: 10 bar
      temperature: 110 degC
  units:
    stabilizer:
      type: column
      stages: 16
      condenser: partial
      efficiency: 80 %
      pressure: {top: 5 bar, drop_per_stage: 10 mbar}
      feeds: {naphtha: 9}
      products:
        vent: gas
        side: {stream: pentanes, stage: 3, phase: liquid}
        bottoms: rest
      specs: {T1: 40 degC, side: 25 kmol/h, reflux: 110 kmol/h}
disturbances:
  heavy: {scale: [naphtha.heavy], by: 5 %}
  warm: {shift: [naphtha.temperature], by: 5 K}
scenarios: {sample: 4, seed: 7}
control:
  stabilizer:
    installed: [T1, T12, reflux]
    candidates: [T1, T8..T13, reflux, reboiler_duty]
    also: [boilup]
    exclude: [T9]
    require: [T1]
    forbid: [[T10, T11]]
    min_temperatures: 2
design:
  stabilizer.feeds.naphtha: {choices: [8, 9]}
definitions:
  sales: 0.5 USD/kg * pentanes.mass_flow
sensor_bias: {temperature: 0.5 K, flow: 1 %, composition: 0.001}
aggregation: goal
objectives:
  quality: {steady: [pentanes.molar_mass], weight: 10}
  money: {loss: sales, count_gain: true}
  heat: {minimize: stabilizer.reboiler_duty / 1 MW}
limits:
  - 0.1 MW <= stabilizer.reboiler_duty <= 3 MW
search: {population: 6, generations: 2, seed: 3, enumerate: false, max_evaluations: 30, screening: true, polish: true}
