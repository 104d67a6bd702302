# The Level 2 product. Inputs keep their definitions from variables.yaml, and the bits of
# quality_flags are in flags.yaml.
#
# format_version rises when a file can no longer be read as before. Adding a variable, an attribute
# or a flag does not raise it.

format_version: 1
reference_wavelength_nm: 500
recommended_qa_value: 0.5

# Whole milliseconds are exact in float64, and one epoch keeps files comparable.
time_encoding:
  units: milliseconds since 2010-01-01 00:00:00
  calendar: proleptic_gregorian
  dtype: float64

# Global attributes that the configuration cannot change.
fixed_attributes:
  Conventions: CF-1.11, ACDD-1.3
  standard_name_vocabulary: CF Standard Name Table v93
  processing_level: L2

# Global attributes that it can.
default_attributes:
  title: omega0 aerosol single scattering albedo
  summary: >-
    Single scattering albedo and absorption optical depth of absorbing aerosol, retrieved for each
    pixel from the near-UV aerosol index, with uncertainties, quality flags and the inputs as used.
  keywords: aerosol, single scattering albedo, absorption optical depth, UV aerosol index, smoke, dust
  project: omega0
  comment: >-
    Use pixels whose qa_value is 0.5 or more. Pixels that were not retrieved are fill, and
    quality_flags gives the reason.
  references: Sun et al. (2019), Atmos. Meas. Tech. 12, 6319

# `pixels` stands for (scanline, ground_pixel) in a swath and for (pixel) in a table.
# Unless an entry says otherwise, its type is float32, its dimensions are [pixels] and its units are 1.
variables:
  wavelength:
    dtype: int32
    dimensions: [wavelength]
    long_name: wavelength
    units: nm
    standard_name: radiation_wavelength
    coverage_content_type: coordinate
  ssa:
    dimensions: [wavelength, pixels]
    long_name: aerosol single scattering albedo
    standard_name: single_scattering_albedo_in_air_due_to_ambient_aerosol_particles
    coverage_content_type: physicalMeasurement
  aaod:
    dimensions: [wavelength, pixels]
    long_name: aerosol absorption optical depth
    standard_name: atmosphere_absorption_optical_thickness_due_to_ambient_aerosol_particles
    coverage_content_type: physicalMeasurement
  aod:
    dimensions: [wavelength, pixels]
    long_name: aerosol optical depth of the solution
    standard_name: atmosphere_optical_thickness_due_to_ambient_aerosol_particles
    coverage_content_type: physicalMeasurement
  ssa_uncertainty:
    dimensions: [wavelength, pixels]
    long_name: total uncertainty (one sigma) of aerosol single scattering albedo
    standard_name: single_scattering_albedo_in_air_due_to_ambient_aerosol_particles standard_error
    coverage_content_type: qualityInformation
  aaod_uncertainty:
    dimensions: [wavelength, pixels]
    long_name: total uncertainty (one sigma) of aerosol absorption optical depth
    standard_name: atmosphere_absorption_optical_thickness_due_to_ambient_aerosol_particles standard_error
    coverage_content_type: qualityInformation
  quality_flags:
    dtype: uint32
    long_name: reasons for no retrieval, and cautions
    standard_name: quality_flag
    coverage_content_type: qualityInformation
    comment: Independent bits. A pixel has SSA exactly when none of bits 0 to 15 is set.
  qa_value:
    long_name: overall quality, from 0 (not retrieved) to 1
    standard_name: quality_flag
    coverage_content_type: qualityInformation
    comment: 0.5 and above is recommended for use.

# ssa_uncertainty_<source>. An algorithm may add sources of its own.
budget:
  long_name: uncertainty (one sigma) of SSA at 500 nm due to {source}
  sources:
    uvai: the aerosol index
    reflectance: the reflectance
    aod: the optical depth
    height: the layer height
    albedo: the surface albedo
    delta_kappa: the spectral slope of absorption
    size: the particle size
    prior: the assumed range of absorption
    model: the algorithm's model
    layer_depth: the depth of the aerosol layer
    albedo_slope: the slope of the surface albedo between the two wavelengths
    cloud: cloud in the pixel
    curvature: the curvature of the Earth
    shape: the shape of the particles and of their phase function
    type: the choice between kinds of aerosol
