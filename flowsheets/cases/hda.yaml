# Hydrodealkylation of toluene: A. de Araujo, M. Govatsmark and S. Skogestad, "Application of plantwide control
# to the HDA process. I: steady-state optimization and self-optimizing control", Control Engineering Practice
# (2007) 1222-1237. Y numbers are those of its table 4. The paper gives no kinetics, sizes or column duties:
# each value marked CALIBRATED was fitted to its nominal optimum, and each one marked RECALLED is unchecked.
format: 1
name: hda
description: Toluene to benzene, with heat recovery and two recycles. Which two variables keep profit near its best?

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
    separator:
      type: flash
      feeds: cooled
      products: {vapor: gas, liquid: liquid}
      pressure_drop: 1 psi
      volatility_factors: {benzene: 1.185, toluene: 1.243, diphenyl: 2.415}   # CALIBRATED on the published K-values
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
    # As in the paper, the columns are material balances. `hda-rigorous` has them stage by stage.
    stabilizer:
      type: separator
      feeds: crude
      products: [light_gas, stabilized]
      fractions: {hydrogen: 1, methane: 0.9999, benzene: 1e-5}
      states:
        light_gas: {pressure: 150 psia, vapor_fraction: 1}
        stabilized: {pressure: 154 psia, vapor_fraction: 0}
    benzene_column:
      type: separator
      feeds: stabilized
      products: [product, heavy]
      fractions: {methane: 1, benzene: 0.9999, toluene: 0.005}
      states:
        product: {pressure: 30 psia, vapor_fraction: 0}
        heavy: {pressure: 34 psia, vapor_fraction: 0}
    toluene_column:
      type: separator
      feeds: heavy
      products: [recovered, residue]
      fractions: {benzene: 1, toluene: 0.9998, diphenyl: 0.001}
      states:
        recovered: {pressure: 30 psia, vapor_fraction: 0}
        residue: {pressure: 32 psia, vapor_fraction: 0}
    recycle_pump: {type: pump, feeds: recovered, products: toluene_recycle, pressure: 675 psia, efficiency: 1}
  measurements:
    hydrogen_ratio: >-            # Y70
      reactor_in.molar_flow.hydrogen
      / (reactor_in.molar_flow.benzene + reactor_in.molar_flow.toluene + reactor_in.molar_flow.diphenyl)
  free:                           # the paper's 13 degrees of freedom, less the compressor's
    - fresh_toluene.molar_flow
    - fresh_gas.molar_flow
    - furnace.temperature
    - cooler.temperature
    - gas_split.fractions.purge
    - liquid_split.fractions.quench_liquid
    - stabilizer.fractions.methane
    - stabilizer.fractions.benzene
    - benzene_column.fractions.benzene
    - benzene_column.fractions.toluene
    - toluene_column.fractions.toluene
    - toluene_column.fractions.diphenyl
  specs:                          # the published optimum
    fresh_toluene.molar_flow: 300 lbmol/h       # Y20
    hydrogen_ratio: 5                           # Y70
    furnace.temperature: 1201.15 degF           # Y4
    cooler.temperature: 95 degF                 # Y19
    mixed.mole_fraction.methane: 0.5729         # Y29
    quenched.temperature: 1150 degF             # Y16
    light_gas.mole_fraction.benzene: 1e-4       # Y53
    stabilized.mole_fraction.methane: 1e-6      # Y54
    product.mole_fraction.benzene: 0.9997       # Y55
    heavy.mole_fraction.benzene: 1.3e-3         # Y56
    recovered.mole_fraction.diphenyl: 5e-4      # Y57
    residue.mole_fraction.toluene: 4e-4         # Y58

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
  # CALIBRATED so that the published profit closes. It is three to four times a physical duty.
  steam: 0.1462 * crude.molar_flow / 1 lbmol/h
  cooling: cooler.duty / 1 MMBtu/h + steam - 1.6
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
  candidates:
    - mixed.temperature                        # Y1 to Y4
    - effluent.temperature
    - preheated.temperature
    - furnace.temperature
    - reactor.T1..T11                          # Y5 to Y15
    - gas.temperature                          # Y17, Y18
    - compressed.temperature
    - fresh_gas.molar_flow                     # Y21 to Y27
    - mixed.molar_flow
    - quenched.molar_flow
    - gas.molar_flow
    - liquid.molar_flow
    - purge.molar_flow
    - quench_liquid.molar_flow
    - mixed.mole_fraction.hydrogen             # Y28 to Y32
    - mixed.mole_fraction.methane
    - mixed.mole_fraction.benzene
    - mixed.mole_fraction.toluene
    - mixed.mole_fraction.diphenyl
    - quenched.mole_fraction.hydrogen          # Y33 to Y37
    - quenched.mole_fraction.methane
    - quenched.mole_fraction.benzene
    - quenched.mole_fraction.toluene
    - quenched.mole_fraction.diphenyl
    - gas.mole_fraction.hydrogen               # Y38 to Y42
    - gas.mole_fraction.methane
    - gas.mole_fraction.benzene
    - gas.mole_fraction.toluene
    - gas.mole_fraction.diphenyl
    - liquid.mole_fraction.hydrogen            # Y43 to Y47
    - liquid.mole_fraction.methane
    - liquid.mole_fraction.benzene
    - liquid.mole_fraction.toluene
    - liquid.mole_fraction.diphenyl
    - gas_recycle.mole_fraction.hydrogen       # Y48 to Y52
    - gas_recycle.mole_fraction.methane
    - gas_recycle.mole_fraction.benzene
    - gas_recycle.mole_fraction.toluene
    - gas_recycle.mole_fraction.diphenyl
    - mixed.pressure                           # Y59 to Y65, less Y62
    - effluent.pressure
    - preheated.pressure
    - reactor_out.pressure
    - gas.pressure
    - compressed.pressure
    - furnace.duty                             # Y66 to Y69
    - cooler.duty
    - compressor.power
    - reactor.conversion.toluene
  errors:                         # of temperatures, 5 % of the reading in degF
    "*.mole_fraction.*": 1e-4
    "*.molar_flow": 5 %
    "*.pressure": 1 %
    "*.duty": 1 %
    compressor.power: 1 %
    reactor.conversion.toluene: 0.01
    "*.temperature": 6 degF
    gas.temperature: 4.7 degF
    effluent.temperature: 18 degF
    preheated.temperature: 50 degF
    furnace.temperature: 60 degF
    reactor.T*: 62 degF
  also:                           # the paper's best set, and its six customary ones
    - [mixed.mole_fraction.methane, quenched.mole_fraction.toluene]
    - [furnace.temperature, purge.molar_flow]
    - [furnace.temperature, gas_recycle.mole_fraction.methane]
    - [purge.molar_flow, gas_recycle.mole_fraction.methane]
    - [furnace.temperature, compressor.power]
    - [purge.molar_flow, compressor.power]
    - [gas_recycle.mole_fraction.methane, compressor.power]
  relaxed: false
