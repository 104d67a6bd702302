# The canonical variables. `<nm>` stands for a whole number of nanometres, and any variable with a
# valid_range may come with `<name>_uncertainty` (one sigma, same units). Collocated aerosol and cloud
# inputs come with `<name>_age`, in minutes.
#
# valid_range bounds what is physically possible. Stray values beyond it count as missing; a variable
# that lies mostly beyond it is taken to be in the wrong unit, and its file is refused.

time: {long_name: time of the measurement, units: UTC, standard_name: time}
latitude: {long_name: latitude of the pixel centre, units: degrees_north, standard_name: latitude, valid_range: [-90, 90]}
longitude: {long_name: longitude of the pixel centre, units: degrees_east, standard_name: longitude, valid_range: [-180, 360]}
latitude_bounds: {long_name: latitude of the pixel corners, units: degrees_north, valid_range: [-90, 90], comment: Has the last dimension `corner`.}
longitude_bounds: {long_name: longitude of the pixel corners, units: degrees_east, valid_range: [-180, 360], comment: Has the last dimension `corner`.}

solar_zenith_angle: {long_name: solar zenith angle, units: degree, standard_name: solar_zenith_angle, valid_range: [0, 180]}
sensor_zenith_angle: {long_name: sensor zenith angle, units: degree, standard_name: sensor_zenith_angle, valid_range: [0, 90]}
solar_azimuth_angle: {long_name: solar azimuth angle, units: degree, standard_name: solar_azimuth_angle, valid_range: [-180, 360], comment: "Seen from the pixel, clockwise from north."}
sensor_azimuth_angle: {long_name: sensor azimuth angle, units: degree, standard_name: sensor_azimuth_angle, valid_range: [-180, 360], comment: "Seen from the pixel, clockwise from north."}
relative_azimuth_angle: {long_name: relative azimuth angle, units: degree, valid_range: [-180, 360], comment: "Folded into 0 (glint side) to 180 (backscatter)."}

surface_pressure: {long_name: surface pressure, units: hPa, standard_name: surface_air_pressure, valid_range: [250, 1100]}
surface_albedo_<nm>: {long_name: Lambertian surface albedo, units: "1", standard_name: surface_albedo, valid_range: [-0.05, 1.1]}
cloud_fraction: {long_name: cloud fraction, units: "1", standard_name: cloud_area_fraction, valid_range: [-0.05, 1.5]}
cloud_from_reflectance: {long_name: whether the cloud fraction is made from reflectance, units: "1", valid_range: [0, 1], comment: "1 where `cloud_fraction` comes from the scene's brightness, and so counts bright aerosol too. If 0 or absent, it measures cloud alone."}
qa_value: {long_name: the source's own quality of the pixel, units: "1", valid_range: [0, 1], comment: "From 0 (useless) to 1. A product has its own."}

uvai: {long_name: UV aerosol index (Lambertian residue), units: "1", valid_range: [-30, 60], comment: The attribute `wavelength_pair` gives its wavelengths in nm.}
reflectance_<nm>: {long_name: top-of-atmosphere reflectance, units: "1", standard_name: toa_bidirectional_reflectance, valid_range: [0, 3], comment: pi I / (mu0 F0).}

aerosol_layer_pressure: {long_name: pressure at the centre of the aerosol layer, units: hPa, valid_range: [5, 1100]}
aerosol_layer_height: {long_name: height of the centre of the aerosol layer above sea level, units: km, valid_range: [-1, 35]}
aerosol_layer_base: {long_name: base of each aerosol layer above sea level, units: km, valid_range: [-1, 35], comment: "Has the last dimension `layer`, highest first."}
aerosol_layer_top: {long_name: top of each aerosol layer above sea level, units: km, valid_range: [-1, 35], comment: Has the last dimension `layer`.}
aerosol_layer_type: {long_name: prevailing aerosol type of each layer, units: text, comment: Has the last dimension `layer`; empty where there is no layer.}
aerosol_type: {long_name: aerosol type, units: "1", comment: A code that `flag_values` and `flag_meanings` explain.}
aod_<nm>: {long_name: aerosol optical depth, units: "1", standard_name: atmosphere_optical_thickness_due_to_ambient_aerosol_particles, valid_range: [-0.2, 30]}
aaod_<nm>: {long_name: aerosol absorption optical depth, units: "1", standard_name: atmosphere_absorption_optical_thickness_due_to_ambient_aerosol_particles, valid_range: [-0.05, 15]}
ssa_<nm>: {long_name: aerosol single scattering albedo, units: "1", standard_name: single_scattering_albedo_in_air_due_to_ambient_aerosol_particles, valid_range: [0, 1.05]}
angstrom_exponent: {long_name: extinction Angstrom exponent, units: "1", standard_name: angstrom_exponent_of_ambient_aerosol_in_air, valid_range: [-2, 5]}

site: {long_name: name of the ground station, units: text}
time_start: {long_name: start of the period that a record stands for, units: UTC, comment: "Given for means, and for records without a time of day."}
time_end: {long_name: end of the period that a record stands for, units: UTC}
data_level: {long_name: the network's quality level, units: "1", valid_range: [0, 3], comment: "AERONET's 1.0, 1.5 or 2.0."}
refractive_index_real_<nm>: {long_name: real part of the aerosol refractive index, units: "1", valid_range: [1, 3]}
refractive_index_imaginary_<nm>: {long_name: imaginary part of the aerosol refractive index, units: "1", valid_range: [0, 2], comment: Positive for absorption.}
radius: {long_name: particle radius, units: um, valid_range: [0.001, 200]}
volume_size_distribution: {long_name: column volume of particles per unit of ln radius, units: um3 um-2, valid_range: [0, 50], comment: Has the last dimension `radius`.}
fine_volume_concentration: {long_name: column volume of the fine mode, units: um3 um-2, valid_range: [0, 50]}
fine_volume_median_radius: {long_name: volume median radius of the fine mode, units: um, valid_range: [0.01, 2]}
fine_log_radius_deviation: {long_name: standard deviation of ln radius in the fine mode, units: "1", valid_range: [0, 2]}
coarse_volume_concentration: {long_name: column volume of the coarse mode, units: um3 um-2, valid_range: [0, 50]}
coarse_volume_median_radius: {long_name: volume median radius of the coarse mode, units: um, valid_range: [0.3, 30]}
coarse_log_radius_deviation: {long_name: standard deviation of ln radius in the coarse mode, units: "1", valid_range: [0, 2]}
