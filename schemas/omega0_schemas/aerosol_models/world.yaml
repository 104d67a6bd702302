# For optimal_estimation, the aerosol is that of world.json, which `omega0 model world` writes from
# AERONET's inversions. These particles scatter as its average does, and make the table. The other
# algorithms take them as they stand.
description: The world's aerosol by place and season, as AERONET sees it.
climatology: world.json
layer_thickness_hpa: 150
modes:
  - {median_radius_um: 0.08, geometric_std: 1.8, real_index: 1.47}
kappa_388: [0.003, 0.006, 0.012, 0.02, 0.035, 0.06, 0.1]
visible_kappa_exponent: 1.5
