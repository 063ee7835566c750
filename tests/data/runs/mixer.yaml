format: 1
name: mixer
flowsheet: mixer.py
disturbances:
  load: {scale: parameters.load, by: 20 %}
control:
  plant: {installed: [u, v]}
objectives:
  product: {steady: [plant.y], weight: 1}
  effort: {steady: [plant.u, plant.v], weight: 0.2}
search: {population: 8, generations: 6, seed: 1}
