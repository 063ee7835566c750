format: 1
name: tower
flowsheet:
  thermo: peng-robinson
  feeds:
    feed:
      flows: {benzene: 30 kmol/h, toluene: 40 kmol/h, p-xylene: 30 kmol/h}
      pressure: 1.5 bar
      vapor_fraction: 0
  units:
    tower:
      type: column
      stages: 14
      pressure: {top: 1.1 bar, bottom: 1.2 bar}
      feeds: {feed: 7}
      products: {distillate: top, bottoms: bottom}
      specs: {reflux_ratio: 2.5, distillate: 30 kmol/h}
disturbances:
  light: {scale: [feed.benzene], by: 10 %}
control:
  tower: {installed: [T14, reflux]}
design:
  tower.feeds.feed: [5, 9]
sensor_bias: {temperature: 0.3 K}
objectives:
  quality: {steady: [top.mole_fraction.benzene, bottom.molar_mass], weight: 10}
  effort: {steady: [tower.reboiler_duty], weight: 0.1}
search: {population: 8, generations: 4, seed: 1}
