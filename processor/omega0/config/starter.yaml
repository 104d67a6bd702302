# An omega0 configuration. Paths are relative to this file.
# `omega0 plugins` lists the readers, algorithms and writers with their options, and
# `omega0 check` tries this file and its inputs without processing anything.

inputs:
  # Sets the pixel grid; each file gives one product. For nightly runs, put the day in the
  # pattern, as in "in/{date:%Y/%j}/S5P_*.nc", and run with --date yesterday.
  primary: {reader: tropomi_aer_ai, files: "in/S5P_*_L2__AER_AI_*.nc"}

  # For each pixel and variable, the first source with a valid value wins.
  auxiliary:
    - {reader: tropomi_aer_lh, files: "in/S5P_*_L2__AER_LH_*.nc"}
    - {reader: viirs_aod, files: "in/AER??_L2_VIIRS_*.nc"}
    - {reader: modis_aod, files: "in/M?D04_L2.*.hdf", max_time_difference_minutes: 180}
    - {reader: omi_ler, files: "in/*OMLER*.he5"}

  # The last resort; pixels that use one are flagged.
  constants: {surface_albedo_354: 0.05, surface_albedo_388: 0.05}

# region: [-125, 32, -114, 45]       # west, south, east, north; see also `omega0 init --region`

screening:
  max_solar_zenith_angle: 75
  min_uvai: 1.0
  min_aod_550: 0.5
  max_cloud_fraction: 0.3

algorithm:
  name: optimal_estimation           # or rtm_lut, svr, plume_fit
  aerosol_model: world               # or smoke, smoke_bimodal, dust, mixed, or your own YAML file

output:
  directory: out
  writers: [netcdf, quicklook]

# engine:
#   workers: 2                       # default: one for each core, as memory allows
#   scheduler: "tcp://host:8786"     # or use a running dask cluster
