format: 1
name: splitter
description: What a benzene column should hold

flowsheet:
  thermo: peng-robinson
  feeds:
    aromatics:
      flows: {benzene: 30 kmol/h, toluene: 40 kmol/h, p-xylene: 30 kmol/h}
      pressure: 1.5 bar
      vapor_fraction: 0
  units:
    tower:
      type: column
      stages: 20
      pressure: {top: 1.1 bar, bottom: 1.25 bar}
      feeds: {aromatics: 10}
      products: {distillate: benzene_cut, bottoms: heavies}
      specs: {reflux_ratio: 2.5, distillate: 30 kmol/h}

disturbances:
  light: {scale: [aromatics.benzene], by: 10 %}
  heavy: {scale: [aromatics.toluene, aromatics.p-xylene], by: 10 %}

control:
  tower: {installed: [T20, reflux]}

sensor_bias: {temperature: 0.5 K}

objectives:
  purity: {steady: [benzene_cut.mole_fraction.benzene, benzene_cut.recovery.benzene], weight: 10}
  effort: {steady: [tower.reflux, tower.reboiler_duty], weight: 0.1}

limits:
  - tower.reboiler_duty <= 1.2 MW
