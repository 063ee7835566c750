# Sharifzadeh (2012), Integrated Design and Control with a Focus on Control Structures, PhD thesis,
# Imperial College London, chapter 4. The thesis counts stages upwards; here the condenser is 1.
# It gives no pressure, feed stage or temperature. The pressures, the feed's state and the product flows
# below are calibrated to its duties and molar masses; the feed stages are simply mid-column.
format: 1
name: pygas-train
description: What three columns that split pyrolysis gasoline should hold when their feed drifts

flowsheet:
  thermo: peng-robinson
  feeds:
    pygas:                      # without `components`, the feeds say which compounds there are
      flows:
        hydrogen: 5 kg/h
        isobutene: 6 kg/h
        isobutane: 1 kg/h
        1-butene: 33 kg/h                # assumed for "1-Butane"
        n-butane: 8 kg/h
        cyclopentene: 398 kg/h
        cyclopentane: 538 kg/h
        2-methyl-2-butene: 265 kg/h      # assumed for "Isopentene"
        isopentane: 52 kg/h
        1-pentene: 431 kg/h
        n-pentane: 388 kg/h              # assumed for "n-Pentene"
        1-methylcyclopentene: 252 kg/h   # assumed for "ME-cyclopentene"
        cyclohexane: 112 kg/h
        1-hexene: 100 kg/h
        n-hexane: 70 kg/h
        benzene: 6240 kg/h
        1-methylcyclohexene: 39 kg/h     # assumed for "ME-cyclohexene"
        methylcyclohexane: 8 kg/h
        toluene: 1898 kg/h
        ethylbenzene: 1136 kg/h
        p-xylene: 83 kg/h
        m-xylene: 182 kg/h
        o-xylene: 109 kg/h
        n-decane: 860 kg/h               # assumed for "C9+"
      groups:
        C5: [isobutene, isobutane, 1-butene, n-butane, cyclopentene, cyclopentane, 2-methyl-2-butene,
             isopentane, 1-pentene, n-pentane]
        C6: [1-methylcyclopentene, cyclohexane, 1-hexene, n-hexane, benzene]
        C7: [1-methylcyclohexene, methylcyclohexane, toluene]
        heavy: [ethylbenzene, p-xylene, m-xylene, o-xylene, n-decane]
      pressure: 24 bar
      temperature: 400 K
  units:
    depentanizer:
      type: column
      stages: 46                # condenser and reboiler included
      condenser: partial
      pressure: {top: 5 bar, drop_per_stage: 0.005 bar}
      feeds: {pygas: 24}
      products:
        vent: fuel_gas
        side: {stream: c5_cut, stage: 5, phase: liquid}
        bottoms: c6_plus
      specs: {reflux: 13400 kg/h, side: 2020 kg/h, T1: 40 degC}
    dehexanizer:
      type: column
      stages: 40
      condenser: total
      pressure: {top: 2 bar, drop_per_stage: 0.005 bar}
      feeds: {c6_plus: 21}
      products: {distillate: c6_cut, bottoms: c7_plus}
      specs: {reflux: 7770 kg/h, distillate: 5030 kg/h}
    rerun:
      type: column
      stages: 24
      condenser: total
      pressure: {top: 0.3 bar, drop_per_stage: 0.005 bar}
      feeds: {c7_plus: 13}
      products: {distillate: c7_cut, bottoms: heavy_ends}
      specs: {reflux: 2510 kg/h, distillate: 5075 kg/h}

disturbances:                   # every combination of the extremes: 16 scenarios
  C5: {scale: [pygas.C5], by: 5 %}
  C6: {scale: [pygas.C6], by: 5 %}
  C7: {scale: [pygas.C7], by: 5 %}
  heavy: {scale: [pygas.heavy], by: 5 %}

control:                        # the published candidates; each column must hold a temperature
  depentanizer:
    installed: [T5, condenser_duty, T46]
    candidates: [temperatures, bottoms, side, reflux, reboiler_duty,
                 vent/feed, bottoms/feed, side/feed, reflux/feed, reflux/vent]
    exclude: [vent]             # amendment: the vent holds the pressure. Remove this line to allow it
  dehexanizer:
    installed: [T40, reflux]
  rerun:
    installed: [T13, reflux]

sensor_bias:
  temperature: 0.5 K            # amendment: else a stage whose temperature says nothing can win. Or 0 K

definitions:                    # money per second, then per year of 8000 hours
  sales: >-
    0.36 USD/kg * c5_cut.mass_flow + 0.39 USD/kg * c6_cut.mass_flow
    + 0.40 USD/kg * c7_cut.mass_flow + 0.424 USD/kg * heavy_ends.mass_flow
  steam: >-
    0.0078 USD/kg / 1975 kJ/kg
    * (depentanizer.reboiler_duty + dehexanizer.reboiler_duty + rerun.reboiler_duty)
  cooling_water: >-             # warmed by 10 K
    0.03398 USD/m3 / 41800 kJ/m3
    * (depentanizer.condenser_duty + dehexanizer.condenser_duty + rerun.condenser_duty)
  feed_price: 0.3211 USD/kg     # calibrated, so that the base case earns the published 6.67e6 USD a year
  annual_profit: (sales - steam - cooling_water - feed_price * pygas.mass_flow) * 8000 h

aggregation: sum                # or `goal`: the mean of the parts plus the largest
objectives:                     # `steady` scores the mean change from the base case: K for temperatures, else %
  quality:
    steady: [c5_cut.molar_mass, c6_cut.molar_mass, c7_cut.molar_mass, heavy_ends.molar_mass,
             c5_cut.standard_density, c6_cut.standard_density, c7_cut.standard_density,
             heavy_ends.standard_density]
    weight: 10
  effort:
    steady: [depentanizer.condenser_duty, depentanizer.reboiler_duty, depentanizer.reflux,
             dehexanizer.condenser_duty, dehexanizer.reboiler_duty, dehexanizer.reflux,
             rerun.condenser_duty, rerun.reboiler_duty, rerun.reflux]
    weight: 1
  temperatures:
    steady: [depentanizer.temperatures, dehexanizer.temperatures, rerun.temperatures]
    weight: 10
  profit:
    loss: annual_profit
    weight: 100
    count_gain: false           # amendment: prices ignore quality, so a mean gain counts as no loss

limits:
  - depentanizer.T1 >= 35 degC  # cooling water comes at 30 degC

search: {population: 20, generations: 50}
