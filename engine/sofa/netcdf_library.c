#include "sofa/netcdf_library.h"

#include "io/late_library.h"

#ifndef BLIMP_NETCDF
#define BLIMP_NETCDF "libnetcdf.so"
#endif

const blimp_netcdf *blimp_netcdf_library(void) {
  static blimp_netcdf functions;
  static bool loaded;
  static const blimp_symbol symbols[] = {{"nc_open", &functions.open},
                                         {"nc_create", &functions.create},
                                         {"nc_close", &functions.close},
                                         {"nc_strerror", &functions.describe},
                                         {"nc_def_dim", &functions.define_dimension},
                                         {"nc_def_var", &functions.define_variable},
                                         {"nc_put_att_text", &functions.put_text},
                                         {"nc_put_vara_double", &functions.put},
                                         {"nc_inq_varid", &functions.find_variable},
                                         {"nc_inq_varndims", &functions.count_dimensions},
                                         {"nc_inq_vardimid", &functions.list_dimensions},
                                         {"nc_inq_dimlen", &functions.dimension_length},
                                         {"nc_inq_attlen", &functions.text_length},
                                         {"nc_get_att_text", &functions.get_text},
                                         {"nc_get_att_string", &functions.get_strings},
                                         {"nc_free_string", &functions.free_strings},
                                         {"nc_inq_dimname", &functions.dimension_name},
                                         {"nc_get_vara_double", &functions.get},
                                         {0}};
  loaded =
      loaded || blimp_load_library(BLIMP_NETCDF, symbols, "SOFA files need the netCDF library");
  return loaded ? &functions : NULL;
}
