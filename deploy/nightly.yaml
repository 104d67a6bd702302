# TROPOMI, every night. Paths are relative to this file, so copy it to where the data should live.
#   omega0 fetch nightly.yaml --date yesterday
#   omega0 run nightly.yaml --date yesterday
#   omega0 prune nightly.yaml --date yesterday --keep-days 14

inputs:
  # Late files, and offline versions of near-real-time granules, are picked up for this long.
  look_back_days: 7

  primary:
    reader: tropomi_aer_ai
    files: "in/{date:%Y/%j}/S5P_*_L2__AER_AI_*.nc"
    archive: copernicus

  auxiliary:
    - reader: tropomi_aer_lh
      files: "in/{date:%Y/%j}/S5P_*_L2__AER_LH_*.nc"
      archive: copernicus
      required: true
      # After this the height is retrieved and flagged, and the product remade if the file comes.
      deadline_days: 2
      # The same scanlines as the primary's. A wider limit would let the next orbit end the wait.
      max_time_difference_minutes: 5

    # The algorithm can do without an AOD, so neither source is required. It is unconfirmed
    # whether version "2" or "2.1" gets new days: see which one `fetch --dry-run` finds.
    - reader: viirs_aod
      files: "in/{date:%Y/%j}/AERDB_L2_VIIRS_NOAA20.*.nc"
      archive: {name: earthdata, short_name: AERDB_L2_VIIRS_NOAA20, version: "2"}
      max_time_difference_minutes: 90

    # For the gaps in VIIRS. Aqua passes over two hours after TROPOMI, and is to end in 2027.
    - reader: modis_aod
      files: "in/{date:%Y/%j}/MYD04_L2.*.hdf"
      archive: {name: earthdata, short_name: MYD04_L2, version: "6.1"}
      max_time_difference_minutes: 180

    - reader: omi_ler
      files: "in/static/*OMLER*.he5"
      archive: {name: earthdata, short_name: OMLER, version: "003", climatology: true}
      required: true

  # For gaps in the climatology; those pixels are flagged.
  constants: {surface_albedo_354: 0.05, surface_albedo_388: 0.05}

algorithm:
  name: optimal_estimation
  aerosol_model: world

output:
  directory: out
  name: "{start:%Y/%m/%d}/{stem}_SSA"
  writers:
    - netcdf
    - {name: quicklook, frame: retrieved}
    - stac
