A:
  title: Initial temperature
  part: initial
  levels: [constant, spread, acceptance]
B:
  title: Chain length
  part: chain
  levels: [constant, recirculation, exponential]
C:
  title: Cooling
  part: cooling
  levels: [geometric, lundy_mees, adaptive]
D:
  title: Stopping
  part: stopping
  levels: [temperature, unchanged, change_rate]
