format: 1
name: column-prices
description: Which stage temperatures keep a benzene column near its most profitable operation?

flowsheet:
  thermo: peng-robinson
  components: [benzene, toluene, p-xylene]
  feeds:
    aromatics:
      flows: {benzene: 3000 kg/h, toluene: 3000 kg/h, p-xylene: 4000 kg/h}
      pressure: 1.5 bar
      vapor_fraction: 0.1
  units:
    splitter:
      type: column
      stages: 24
      condenser: total
      pressure: {top: 1.1 bar, bottom: 1.3 bar}
      feeds: {aromatics: 12}
      products: {distillate: benzene_cut, bottoms: heavies}
      specs: {reflux_ratio: 2.5, distillate: 2990 kg/h}

disturbances:
  light: {scale: aromatics.benzene, by: 10 %}
  heavy: {scale: [aromatics.toluene, aromatics.p-xylene], by: 10 %}
  flashing: {shift: aromatics.vapor_fraction, by: 0.1}

sensor_bias: {temperature: 0.2 K, flow: 3 %}

control:
  splitter:
    installed: [T24, reflux]

definitions:                    # expressions see SI, so these are in $/s
  sales: 0.90 USD/kg * benzene_cut.mass_flow.benzene + 0.70 USD/kg * (heavies.mass_flow - heavies.mass_flow.benzene)
  steam: 0.04 USD/kWh * splitter.reboiler_duty

limits:
  - benzene_cut.mass_fraction.benzene >= 0.97
  - splitter.reboiler_duty <= 2 MW

self_optimizing:
  profit: 3600 * (sales - steam)
  unit: $/h
  candidates: [temperatures]
  shortlist: 5
  combinations: [4]
