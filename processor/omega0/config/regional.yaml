# An omega0 configuration for one region, ready for `omega0 fetch`. Paths are relative to this file.
# Fetching needs free accounts at the Copernicus Data Space and NASA Earthdata. It has been tried
# only against mock archives, so start with --dry-run.

region: [REGION]   # west, south, east, north

inputs:
  primary:
    reader: tropomi_aer_ai
    files: "in/{date:%Y/%j}/S5P_*_L2__AER_AI_*.nc"
    archive: copernicus

  # For each pixel and variable, the first source with a valid value wins.
  auxiliary:
    - reader: tropomi_aer_lh
      files: "in/{date:%Y/%j}/S5P_*_L2__AER_LH_*.nc"
      archive: copernicus
    - reader: viirs_aod
      files: "in/{date:%Y/%j}/AERDB_L2_VIIRS_NOAA20.*.nc"
      archive: {name: earthdata, short_name: AERDB_L2_VIIRS_NOAA20, version: "2"}
    - reader: omi_ler
      files: "in/static/*OMLER*.he5"
      archive: {name: earthdata, short_name: OMLER, version: "003", climatology: true}

  # The last resort; pixels that use one are flagged.
  constants: {surface_albedo_354: 0.05, surface_albedo_388: 0.05}

  # Fetched for `omega0 validate`: every station in the region. The retrieval never reads them.
  references:
    - {reader: aeronet, files: "aeronet/*.txt", archive: aeronet}

algorithm: {name: optimal_estimation, aerosol_model: world}

output:
  directory: out
  writers: [netcdf, quicklook]
