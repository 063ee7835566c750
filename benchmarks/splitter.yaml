# A small search, for the benchmarks that repeat it many times: 675 structures at 15 feed stages.
format: 1
name: splitter
flowsheet:
  thermo: peng-robinson
  feeds:
    feed:
      flows: {benzene: 3000 kg/h, toluene: 3000 kg/h, p-xylene: 4000 kg/h}
      pressure: 1.5 bar
      vapor_fraction: 0
  units:
    tower:
      type: column
      stages: 30
      pressure: {top: 1.1 bar, bottom: 1.3 bar}
      feeds: {feed: 15}
      products: {distillate: top, bottoms: bottom}
      specs: {reflux_ratio: 2.5, distillate: 2990 kg/h}
disturbances:
  light: {scale: [feed.benzene], by: 10 %}
  heavy: {scale: [feed.toluene, feed.p-xylene], by: 10 %}
control:
  tower: {installed: [T30, reflux]}
design:
  tower.feeds.feed: [8, 22]
sensor_bias: {temperature: 0.5 K}
objectives:
  quality: {steady: [top.mass_fraction.benzene, bottom.molar_mass], weight: 10}
  effort: {steady: [tower.reflux, tower.reboiler_duty], weight: 0.1}
