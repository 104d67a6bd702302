# The omega0 demo. Every input is SIMULATED; none is a measurement.
inputs:
  primary: {reader: tropomi_aer_ai, files: "in/S5P_*_L2__AER_AI_*.nc"}
  auxiliary:
    - {reader: tropomi_aer_lh, files: "in/S5P_*_L2__AER_LH_*.nc"}
    - {reader: modis_aod, files: "in/M?D04_L2.*.hdf"}
    - {reader: omi_ler, files: "in/*OMLER*.he5"}
algorithm: {name: optimal_estimation, aerosol_model: world}
output: {directory: out, writers: [netcdf, quicklook]}
