/* NetCDF, loaded on first use. It brings some forty libraries with it, which would more
 * than double the start-up time of every run. */
#ifndef BLIMP_SOFA_NETCDF_LIBRARY_H
#define BLIMP_SOFA_NETCDF_LIBRARY_H

#include <netcdf.h>
#include <stddef.h>

typedef struct {
  __typeof__(nc_open) *open;
  __typeof__(nc_create) *create;
  __typeof__(nc_close) *close;
  __typeof__(nc_strerror) *describe;
  __typeof__(nc_def_dim) *define_dimension;
  __typeof__(nc_def_var) *define_variable;
  __typeof__(nc_put_att_text) *put_text;
  __typeof__(nc_put_vara_double) *put;
  __typeof__(nc_inq_varid) *find_variable;
  __typeof__(nc_inq_varndims) *count_dimensions;
  __typeof__(nc_inq_vardimid) *list_dimensions;
  __typeof__(nc_inq_dimlen) *dimension_length;
  __typeof__(nc_inq_attlen) *text_length;
  __typeof__(nc_get_att_text) *get_text;
  __typeof__(nc_get_att_string) *get_strings;
  __typeof__(nc_free_string) *free_strings;
  __typeof__(nc_inq_dimname) *dimension_name;
  __typeof__(nc_get_vara_double) *get;
} blimp_netcdf;

/* NULL, with a message, if it is not installed. Any thread may call its functions. */
const blimp_netcdf *blimp_netcdf_library(void);

#endif
