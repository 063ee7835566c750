# A column's best structure and its installed one, through a feed step under PI control.
format: 1
name: column-in-time

flowsheet:
  thermo: peng-robinson
  feeds:
    aromatics:
      flows: {benzene: 3000 kg/h, toluene: 3000 kg/h, p-xylene: 4000 kg/h}
      pressure: 1.5 bar
      vapor_fraction: 0
  units:
    splitter:
      type: column
      stages: 30
      condenser: total
      pressure: {top: 1.1 bar, bottom: 1.3 bar}
      feeds: {aromatics: 15}
      products: {distillate: benzene_cut, bottoms: heavies}
      specs: {reflux_ratio: 2.5, distillate: 2990 kg/h}

disturbances:
  light: {scale: [aromatics.benzene], by: 10 %}
  heavy: {scale: [aromatics.toluene, aromatics.p-xylene], by: 10 %}

control:
  splitter:
    installed: [T30, reflux]

sensor_bias: {temperature: 0.5 K}

objectives:
  quality: {steady: [benzene_cut.mass_fraction.benzene, heavies.molar_mass], weight: 10}
  effort: {steady: [splitter.reflux, splitter.reboiler_duty], weight: 0.1}

closed_loop:
  duration: 10 h
  steps:
    - {at: 30 min, light: 10 %, heavy: -10 %}
