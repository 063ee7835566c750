# The `hda` case with its three columns solved stage by stage inside the toluene recycle. Their own duties
# replace the calibrated steam, and the separator is at plain equilibrium. See `hda` for the source, and for
# what CALIBRATED and RECALLED mean.
format: 1
name: hda-rigorous
description: The HDA plant with three rigorous columns in its recycle, and their physical duties.

flowsheet:
  thermo: peng-robinson
  components: [hydrogen, methane, benzene, toluene, {name: diphenyl, cas: 92-52-4}]
  kij:                            # CALIBRATED on the gas dissolved in the separator's liquid
    - [hydrogen, benzene, 0.32]
    - [hydrogen, toluene, 0.32]
    - [hydrogen, diphenyl, 0.32]
    - [methane, benzene, 0.079]
    - [methane, toluene, 0.079]
    - [methane, diphenyl, 0.079]
  basis: molar
  reactions:                      # 4.928e6 and 5.239e4 are CALIBRATED on the reactor outlet; the rest is RECALLED
    dealkylation:
      equation: toluene + hydrogen -> benzene + methane
      phase: vapor
      rate: 4.928e6 * exp(-25616 / T) * p.toluene * sqrt(p.hydrogen)
      units: {rate: lbmol/(min ft3), pressure: psia}
    coupling:
      equation: 2 benzene <=> diphenyl + hydrogen
      phase: vapor
      rate: exp(-25616 / T) * (5.239e4 * p.benzene^2 - 2.553e5 * p.diphenyl * p.hydrogen)
      units: {rate: lbmol/(min ft3), pressure: psia}
  feeds:
    fresh_gas:
      mole_fractions: {hydrogen: 0.97, methane: 0.03}
      flow: 450 lbmol/h
      temperature: 100 degF
      pressure: 605 psia
    fresh_toluene:
      flows: {toluene: 300 lbmol/h}
      temperature: 100 degF
      pressure: 605 psia
  units:
    mixer:
      type: mixer
      feeds: [fresh_gas, fresh_toluene, toluene_recycle, gas_recycle]
      products: mixed
      pressure_drop: 25 psi
    preheater:
      type: exchanger
      feeds: {hot: quenched, cold: mixed}
      products: {hot: effluent, cold: preheated}
      ua: 0.3272 MMBtu/(h degR)   # CALIBRATED
      hot_pressure_drop: 10 psi
      cold_pressure_drop: 20 psi
    furnace: {type: heater, feeds: preheated, products: reactor_in, temperature: 1200 degF, pressure_drop: 10 psi}
    reactor:
      type: plug_flow_reactor
      feeds: reactor_in
      products: reactor_out
      volume: 4065.8 ft3          # RECALLED; only its product with the rate constants matters
      pressure_drop: 4 psi
    quench: {type: mixer, feeds: [reactor_out, quench_liquid], products: quenched, pressure_drop: 8.6 psi}
    cooler: {type: cooler, feeds: effluent, products: cooled, temperature: 95 degF, pressure: 477 psia}
    separator: {type: flash, feeds: cooled, products: {vapor: gas, liquid: liquid}, pressure_drop: 1 psi}
    compressor:
      type: compressor
      feeds: gas
      products: compressed
      pressure: 555 psia          # less 55 psi of drops, this fixes the reactor inlet at 500 psia (Y62)
      efficiency: 0.70            # CALIBRATED
    gas_split: {type: splitter, feeds: compressed, products: [purge, gas_recycle], fractions: {purge: 0.1}}
    pump: {type: pump, feeds: liquid, products: pumped, pressure: 530 psia, efficiency: 1}
    liquid_split:
      type: splitter
      feeds: pumped
      products: [quench_liquid, crude]
      fractions: {quench_liquid: 0.4}
    stabilizer:                   # the stage counts and feed stages of all three are RECALLED
      type: column
      stages: 8
      condenser: partial
      pressure: {top: 150 psia, bottom: 154 psia}
      feeds: {crude: 4}
      products: {vent: light_gas, bottoms: stabilized}
      specs: {light_gas.mole_fraction.benzene: 1e-4, stabilized.mole_fraction.methane: 1e-6}   # Y53, Y54
    benzene_column:
      type: column
      stages: 29
      pressure: {top: 30 psia, bottom: 34 psia}
      feeds: {stabilized: 16}
      products: {distillate: product, bottoms: heavy}
      specs: {product.mole_fraction.benzene: 0.9997, heavy.mole_fraction.benzene: 1.3e-3}      # Y55, Y56
    toluene_column:
      type: column
      stages: 9
      pressure: {top: 30 psia, bottom: 32 psia}
      feeds: {heavy: 6}
      products: {distillate: recovered, bottoms: residue}
      specs: {recovered.mole_fraction.diphenyl: 5e-4, residue.mole_fraction.toluene: 4e-4}     # Y57, Y58
    recycle_pump: {type: pump, feeds: recovered, products: toluene_recycle, pressure: 675 psia, efficiency: 1}
  measurements:
    hydrogen_ratio: >-            # Y70
      reactor_in.molar_flow.hydrogen
      / (reactor_in.molar_flow.benzene + reactor_in.molar_flow.toluene + reactor_in.molar_flow.diphenyl)
  free:
    - fresh_toluene.molar_flow
    - fresh_gas.molar_flow
    - furnace.temperature
    - cooler.temperature
    - gas_split.fractions.purge
    - liquid_split.fractions.quench_liquid
  specs:                          # the published optimum
    fresh_toluene.molar_flow: 300 lbmol/h       # Y20
    hydrogen_ratio: 5                           # Y70
    furnace.temperature: 1201.15 degF           # Y4
    cooler.temperature: 95 degF                 # Y19
    mixed.mole_fraction.methane: 0.5729         # Y29
    quenched.temperature: 1150 degF             # Y16

parameters:                       # limits that a scenario can move
  most_toluene: 300 lbmol/h
  least_ratio: 5
  hottest_quench: 1150 degF
  least_purity: 0.9997

disturbances:
  toluene: {shift: parameters.most_toluene}
  methane: {scale: fresh_gas.methane}
  ratio: {shift: parameters.least_ratio}
  pressure: {shift: compressor.pressure}
  quench: {shift: parameters.hottest_quench}
  purity: {shift: parameters.least_purity}

scenarios:                        # table 8; D8 to D12, on the columns' other specifications, cost next to nothing
  D1: {toluene: -15 lbmol/h}
  D2: {toluene: 15 lbmol/h}
  D3: {methane: 181.16 %}         # from 3 to 8 mol % of the fresh gas
  D4: {ratio: 0.5}
  D5: {pressure: 20 psi}
  D6: {quench: 20 degF}
  D7: {purity: -0.0037}

definitions:                      # duties in MMBtu/h, and heating values (RECALLED) in MMBtu/lbmol
  fuel: >-
    (0.123 * (purge.molar_flow.hydrogen + light_gas.molar_flow.hydrogen)
    + 0.383 * (purge.molar_flow.methane + light_gas.molar_flow.methane)
    + 1.41 * (purge.molar_flow.benzene + light_gas.molar_flow.benzene)
    + 1.68 * (purge.molar_flow.toluene + residue.molar_flow.toluene)
    + 2.688 * (purge.molar_flow.diphenyl + residue.molar_flow.diphenyl)) / 1 lbmol/h
  steam: (stabilizer.reboiler_duty + benzene_column.reboiler_duty + toluene_column.reboiler_duty) / 1 MMBtu/h
  cooling: >-
    (cooler.duty + stabilizer.condenser_duty + benzene_column.condenser_duty + toluene_column.condenser_duty)
    / 1 MMBtu/h
  profit: >-                      # k$/year: prices per lbmol, MMBtu and hp h, for 8150 hours
    8.150 * ((9.04 * product.molar_flow - 6.04 * fresh_toluene.molar_flow - 1.32 * fresh_gas.molar_flow) / 1 lbmol/h
    + 4.00 * fuel - 4.00 * furnace.duty / 1 MMBtu/h - 0.0234 * cooling - 0.042 * compressor.power / 1 hp
    - 2.50 * steam)

self_optimizing:
  profit: profit
  unit: k$/year
  fixed:                          # flat trade-offs of energy against recovery, settled beforehand
    - light_gas.mole_fraction.benzene
    - stabilized.mole_fraction.methane
    - heavy.mole_fraction.benzene
    - recovered.mole_fraction.diphenyl
    - residue.mole_fraction.toluene
  constraints:                    # the optimiser finds which are active
    - fresh_toluene.molar_flow <= parameters.most_toluene
    - hydrogen_ratio >= parameters.least_ratio
    - quenched.temperature <= parameters.hottest_quench
    - product.mole_fraction.benzene >= parameters.least_purity
    - 95 degF <= cooler.temperature <= 105 degF
    - furnace.temperature >= 1150 degF
    - reactor_out.temperature <= 1300 degF
  warnings:
    - product.molar_flow >= 265 lbmol/h
  candidates:                     # those of table 11
    - furnace.temperature
    - purge.molar_flow
    - mixed.mole_fraction.methane
    - mixed.mole_fraction.benzene
    - quenched.mole_fraction.benzene
    - quenched.mole_fraction.toluene
    - quenched.mole_fraction.diphenyl
    - gas.mole_fraction.benzene
    - liquid.mole_fraction.benzene
    - liquid.mole_fraction.toluene
    - liquid.mole_fraction.diphenyl
    - gas_recycle.mole_fraction.methane
    - compressor.power
    - reactor.conversion.toluene
  errors:
    "*.mole_fraction.*": 1e-4
    furnace.temperature: 60 degF
    purge.molar_flow: 5 %
    compressor.power: 1 %
    reactor.conversion.toluene: 0.01
  shortlist: 5
  relaxed: false
