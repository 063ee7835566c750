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
