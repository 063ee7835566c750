# A search that is quick to evaluate, for the benchmarks that repeat it: two structures and two feed stages.
format: 1
name: two-columns
flowsheet:
  thermo: peng-robinson
  feeds:
    feed:
      flows: {benzene: 3000 kg/h, toluene: 3000 kg/h, p-xylene: 4000 kg/h}
      pressure: 1.5 bar
      vapor_fraction: 0
  units:
    first:
      type: column
      stages: 24
      pressure: {top: 1.2 bar, bottom: 1.4 bar}
      feeds: {feed: 12}
      products: {distillate: light, bottoms: rest}
      specs: {reflux_ratio: 2.5, distillate: 2990 kg/h}
    second:
      type: column
      stages: 24
      pressure: {top: 1.1 bar, bottom: 1.3 bar}
      feeds: {rest: 12}
      products: {distillate: middle, bottoms: heavy}
      specs: {reflux_ratio: 2.5, distillate: 3000 kg/h}
disturbances:
  benzene: {scale: [feed.benzene], by: 10 %}
  toluene: {scale: [feed.toluene], by: 10 %}
control:
  first: {installed: [T24, reflux]}
  second: {installed: [T24, reflux]}
design:
  first.feeds.feed: [5, 19]
  second.feeds.rest: [5, 19]
sensor_bias: {temperature: 0.5 K}
objectives:
  quality:
    steady: [light.mass_fraction.benzene, middle.mass_fraction.toluene, heavy.mass_fraction.p-xylene]
    weight: 10
  effort: {steady: [first.reboiler_duty, second.reboiler_duty], weight: 0.1}
