# The California fire of 2018-11-09, a case of Sun et al. (2019), Atmos. Meas. Tech. 12, 6319.
# THIS FILE HAS MET ONLY MOCK ARCHIVES: omega0 has no measured score for this case yet.
#
# SSA at 500 nm in Table 4 of the paper's revised manuscript. The plume: 1,944 pixels, 0.93 ± 0.01.
#
#   Station             SVR within 50 km    AERONET
#   Santa_Monica_Colg   0.93                0.89
#
# The paper's values are plain means from its own SVR, on the inputs of 2019. The box is ours.
# With accounts at the Copernicus Data Space and NASA Earthdata (docs/fetch.md), in this folder:
#
#   omega0 fetch california-2018-11-09.yaml --date 2018-11-09
#   omega0 run california-2018-11-09.yaml --date 2018-11-09
#   omega0 grid 2018-11-09/out --region=-130,30,-115,43 --resolution 0.1 --output 2018-11-09/maps
#   omega0 validate 2018-11-09/out --against 2018-11-09/aeronet --output 2018-11-09/report

region: [-130, 30, -115, 43]

inputs:
  primary: {reader: tropomi_aer_ai, files: "in/{date:%Y/%j}/S5P_*_AER_AI_*.nc", archive: copernicus}
  auxiliary:
    - {reader: tropomi_aer_lh, files: "in/{date:%Y/%j}/S5P_*_AER_LH_*.nc", archive: copernicus}
    - reader: modis_aod  # Aqua, as in the paper
      files: "in/{date:%Y/%j}/MYD04_L2.*.hdf"
      archive: {name: earthdata, short_name: MYD04_L2, version: "6.1"}
    - reader: omi_ler
      files: "in/static/*OMLER*.he5"
      archive: {name: earthdata, short_name: OMLER, version: "003", climatology: true}
  constants: {surface_albedo_354: 0.05, surface_albedo_388: 0.05}
  references:
    - {reader: aeronet, files: "2018-11-09/aeronet/*.txt", archive: aeronet}

algorithm: {name: optimal_estimation, aerosol_model: world}

output: {directory: 2018-11-09/out, writers: [netcdf, quicklook]}
