# A reactor, a column and a recycle with a purge. What should the plant, and the column, hold?
format: 1
name: recycle-plant

flowsheet:
  thermo: peng-robinson
  components: [isobutane, butane, pentane]
  reactions:
    shift:                        # illustrative kinetics
      equation: butane <=> isobutane
      phase: liquid
      equilibrium: exp(1000 / T - 2.2)
      rate: 4 * exp(5000 / 350 - 5000 / T) * (x.butane - x.isobutane / K)
      units: {rate: mol/(m3 s)}
  feeds:
    fresh: {flows: {butane: 50 kmol/h, pentane: 1 kmol/h}, temperature: 30 degC, pressure: 20 bar}
  units:
    reactor:
      type: stirred_reactor
      feeds: [fresh, recycle]
      products: reacted
      volume: 10 m3
      temperature: 80 degC
    column:
      type: column
      stages: 40
      pressure: 7 bar
      feeds: {reacted: 25}
      products: {distillate: product, bottoms: heavy}
      specs: {product.mole_fraction.isobutane: 0.95, heavy.mole_fraction.isobutane: 0.05}
    split: {type: splitter, feeds: heavy, products: [purge, returned], fractions: {purge: 0.1}}
    pump: {type: pump, feeds: returned, products: recycle, pressure: 20 bar}
  free: [reactor.temperature, split.fractions.purge]
  specs: {recycle.molar_flow: 80 kmol/h, recycle.mole_fraction.pentane: 0.15}

disturbances:
  throughput: {scale: fresh, by: 10 %}
  heavies: {scale: fresh.pentane, by: 30 %}

control:
  plant:
    installed: [reactor.temperature, split.fractions.purge]
    candidates: [reactor.temperature, split.fractions.purge, recycle.molar_flow, recycle.mole_fraction.pentane]

objectives:
  yield: {steady: [product.molar_flow / fresh.molar_flow.butane]}
  energy: {steady: [column.reboiler_duty], weight: 0.2}
