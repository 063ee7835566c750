# Methyl acetate from acetic acid and methanol: which variables should the column hold?
# The rate constants are illustrative. Put in your own catalyst's.
format: 1
name: methyl-acetate

flowsheet:
  thermo: unifac
  components: [acetic acid, methanol, methyl acetate, water]
  reactions:
    esterification:
      equation: acetic acid + methanol <=> methyl acetate + water
      equilibrium: 0.022 * exp(20040 / (R * T))
      rate: 3.0e4 * exp(-49200 / (R * T)) * (a.acetic acid * a.methanol - a.methyl acetate * a.water / K)
      units: {rate: kmol/(kg s)}
  feeds:
    acid: {flows: {acetic acid: 50 kmol/h}, temperature: 70 degC, pressure: 2 bar}
    alcohol: {flows: {methanol: 50 kmol/h}, temperature: 60 degC, pressure: 2 bar}
  units:
    column:
      type: column
      stages: 36
      reactive: {stages: 8..30, catalyst: 60 kg}
      pressure: {top: 1.1 bar, bottom: 1.3 bar}
      feeds: {acid: 4, alcohol: 28}
      manipulated_feeds: [alcohol]
      products: {distillate: ester, bottoms: waste}
      specs: {reflux_ratio: 1.8, alcohol: 50 kmol/h, distillate: 50 kmol/h}

disturbances:
  throughput: {scale: [acid], by: 10 %}
  preheat: {shift: [acid.temperature], by: 15 K}

control:
  column: {installed: [reflux/distillate, alcohol/acid, T33]}

sensor_bias: {temperature: 0.5 K, flow: 1 %}

objectives:
  quality: {steady: [ester.mole_fraction.methyl acetate, waste.mole_fraction.water], weight: 10}
  effort: {steady: [column.reboiler_duty], weight: 0.1}

limits:
  - ester.mole_fraction.methyl acetate >= 0.9
