# The daily and monthly maps. Names shared with product.yaml start from their definition there.
#
# format_version rises when a file can no longer be read as before. Adding a variable or an
# attribute does not raise it. Format 1 had wavelength before time, and NaN for fill.

format_version: 2

attributes:
  title: omega0 gridded aerosol single scattering albedo
  summary: >-
    Single scattering albedo of absorbing aerosol on a regular grid, from the summed absorption and
    extinction optical depths of the Level 2 pixels in each cell, with counts and uncertainties.
  comment: >-
    Only pixels that passed screening count, so the optical depths describe the retrieved plumes
    and are not all-sky means.
  processing_level: L3

# WGS 84. GDAL takes the EPSG code from the text.
crs:
  long_name: coordinate reference system
  grid_mapping_name: latitude_longitude
  semi_major_axis: 6378137.0
  inverse_flattening: 298.257223563
  longitude_of_prime_meridian: 0.0
  crs_wkt: >-
    GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433],AUTHORITY["EPSG","4326"]]

coordinates:
  time: {long_name: middle of the period, axis: T, calendar: proleptic_gregorian, units_metadata: "leap_seconds: none"}
  latitude: {long_name: latitude of the cell centre, axis: Y, units: degrees_north}
  longitude: {long_name: longitude of the cell centre, axis: X, units: degrees_east}

# All are on (time, wavelength, latitude, longitude). Counts are int32, and the others float32.
variables:
  ssa:
    cell_methods: "area: time: mean (weighted by aerosol optical depth)"
    comment: 1 - sum(aaod) / sum(aod) over the cell's pixels.
    ancillary_variables: ssa_uncertainty ssa_uncertainty_random ssa_uncertainty_systematic ssa_standard_deviation pixel_count product_count
  aaod:
    cell_methods: "area: time: mean"
    ancillary_variables: aaod_uncertainty aaod_uncertainty_random aaod_uncertainty_systematic pixel_count product_count
  aod:
    cell_methods: "area: time: mean"
    ancillary_variables: pixel_count product_count
  ssa_uncertainty: {comment: The random and the systematic part in quadrature.}
  ssa_uncertainty_random: {long_name: part of the SSA uncertainty that shrinks with the count}
  ssa_uncertainty_systematic: {long_name: part of the SSA uncertainty that averaging does not reduce}
  aaod_uncertainty: {comment: The random and the systematic part in quadrature.}
  aaod_uncertainty_random: {long_name: part of the AAOD uncertainty that shrinks with the count}
  aaod_uncertainty_systematic: {long_name: part of the AAOD uncertainty that averaging does not reduce}
  ssa_standard_deviation:
    long_name: spread of SSA among the cell's pixels, weighted by optical depth
    comment: Fill where there is only one pixel.
  pixel_count: {long_name: number of pixels, standard_name: number_of_observations}
  product_count: {long_name: number of Level 2 products that gave pixels}
