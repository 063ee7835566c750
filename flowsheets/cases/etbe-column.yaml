# M. Sharifzadeh (2012), Integrated Design and Control with a Focus on Control Structures, PhD thesis,
# Imperial College London, chapter 5 and appendix A. "Assumed" marks what the thesis does not give.
format: 1
name: etbe-column
description: Design a reactive column for ETBE, and choose what it holds, in one search

flowsheet:
  thermo: unifac
  properties: {vapor: peng-robinson, poynting: true}
  components:
    - {name: ethanol, formation_enthalpy: -234.95 kJ/mol}
    - {name: isobutene, formation_enthalpy: -17.10 kJ/mol}
    - {name: 1-butene, formation_enthalpy: -0.50 kJ/mol}       # assumed: the thesis says n-butene
    - name: ETBE
      cas: 637-92-3
      formation_enthalpy: -313.9 kJ/mol
      unifac_groups: {CH3: 4, C: 1, CH2O: 1}
  reactions:
    etherification:             # on Amberlyst 15
      equation: isobutene + ethanol <=> ETBE
      equilibrium: exp(10.387 + 4060.59/T - 2.89055*ln(T) - 0.0191544*T + 5.28586e-5*T^2 - 5.32977e-8*T^3)
      where:
        k: 2.0606e12 * exp(-60400 / (8.314*T))
        KA: exp(-1.0707 + 1323.1/T)
      rate: k * a.ethanol * (a.ethanol * a.isobutene - a.ETBE / K) / (1 + KA * a.ethanol)^3
      units: {rate: mol/(kg s)}
  feeds:                        # assumed: liquids just below boiling
    alcohol:
      flows: {ethanol: 712.14 kmol/h}
      temperature: 320 K
      pressure: 10 atm
    c4:
      flows: {isobutene: 706.8 kmol/h, 1-butene: 1060.2 kmol/h}
      groups: {butenes: [isobutene, 1-butene]}
      temperature: 330 K
      pressure: 10 atm
  units:
    column:                     # the published integrated design
      type: column
      sections: {rectifying: 2, reactive: 16, stripping: 4}    # 24 stages with condenser and reboiler
      reactive: {catalyst: 1078.5 kg}                          # on each stage
      pressure: {top: 7.44 atm, drop_per_stage: 0.01 atm}      # the printed 6.44 atm, read as gauge
      feeds: {alcohol: 7, c4: 20}
      manipulated_feeds: [alcohol]
      products: {distillate: raffinate, bottoms: ether}
      specs:                    # the published bottoms flow, 697.86 kmol/h, cannot be reached
        reflux_ratio: 6.23
        alcohol: 712.14 kmol/h
        ether.mole_fraction.butenes: 1.5 %

disturbances:
  isobutene: {scale: [c4.isobutene], by: 10 %}
  butene: {scale: [c4.1-butene], by: 10 %}
scenarios: grid                 # nine, equally likely

design:                         # assumed: bounds that enclose the published columns
  column.sections.rectifying: [1, 5]
  column.sections.reactive: [8, 20]
  column.sections.stripping: [2, 8]
  column.feeds.alcohol: [2, 34]
  column.feeds.c4: [2, 34]
  column.pressure.top: [6 atm, 9 atm]
  column.reactive.catalyst: [500 kg, 1500 kg]
  # These three place the base case, whose values become the setpoints of whatever is held.
  column.specs.reflux_ratio: [3.0, 9.0]
  column.specs.alcohol: [671.5 kmol/h, 742.1 kmol/h]           # 0.95 to 1.05 times the isobutene
  column.specs.ether.mole_fraction.butenes: [0.1 %, 3 %]

control:                        # every stage temperature, flow and ratio of two flows
  column:
    # The base case's specifications, with the ethanol following the isobutene as in the published scenarios.
    installed: [reflux_ratio, feed_ratio.ethanol/isobutene, ether.mole_fraction.butenes]
    also: [boilup]
    min_temperatures: 0
    # The published choice, [T2, T13, bottoms/alcohol], is nearly singular: T2 is the boiling point of butene.

integrated:
  form: strict                  # or `relaxed`, as published, in which these vary from scenario to scenario:
  vary:
    column:
      reflux_ratio: [3, 9]
      feed_ratio.ethanol/isobutene: [0.95, 1.05]
      bottoms/alcohol.molar: [0.95, 1.05]

economics:                      # utilities and cost correlations are the defaults, which come from this thesis
  prices:                       # assumed: only the isobutene is paid for, and only the ETBE is sold
    alcohol: 39.67 USD/kmol
    c4.isobutene: 29.65 USD/kmol
    ether.ETBE: 118.25 USD/kmol

definitions:                    # assumed: the thesis names these quantities, but gives no formulas
  impurity: max(0, 0.99 - ether.mass_fraction.ETBE) / 0.99
  slip: max(0, raffinate.mass_fraction.isobutene - 0.02)

aggregation: goal
objectives:
  purity: {minimize: 100 * (impurity + slip) / 2, weight: 100}
  effort: {steady: [column.reboiler_duty, column.condenser_duty, column.reflux], weight: 1}
  profile: {steady: [column.temperatures], weight: 0.1}        # in place of the composition profiles
  profit: {loss: economics.profit, target: 3.3e8 USD/year, weight: 10}

limits:
  - ether.mass_fraction.ETBE >= 0.98
  - raffinate.mass_fraction.isobutene <= 0.02

search:                         # the published size. Polishing ten design variables takes as long again
  population: 20
  generations: 50
  polish: false
