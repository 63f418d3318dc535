#include "sofa/netcdf_library.h"

#include <dlfcn.h>
#include <stdint.h>
#include <string.h>

#include "core/locks.h"
#include "io/late_library.h"

#ifndef BLIMP_NETCDF
#define BLIMP_NETCDF "libnetcdf.so"
#endif

static blimp_netcdf bare;

/* netCDF is not thread-safe, so each call waits its turn. */
#define IN_TURN(field, parameters, arguments)                                                      \
  static int field##_in_turn parameters {                                                          \
    blimp_lock(BLIMP_NETCDF_LOCK);                                                                 \
    int code = bare.field arguments; /* NOLINT(bugprone-macro-parentheses) */                      \
    blimp_unlock(BLIMP_NETCDF_LOCK);                                                               \
    return code;                                                                                   \
  }

IN_TURN(open, (const char *path, int mode, int *file), (path, mode, file))
IN_TURN(create, (const char *path, int mode, int *file), (path, mode, file))
IN_TURN(close, (int file), (file))
IN_TURN(define_dimension, (int file, const char *name, size_t size, int *id),
        (file, name, size, id))
IN_TURN(define_variable,
        (int file, const char *name, nc_type type, int rank, const int *ids, int *id),
        (file, name, type, rank, ids, id))
IN_TURN(put_text, (int file, int id, const char *name, size_t size, const char *text),
        (file, id, name, size, text))
IN_TURN(put, (int file, int id, const size_t *start, const size_t *count, const double *values),
        (file, id, start, count, values))
IN_TURN(find_variable, (int file, const char *name, int *id), (file, name, id))
IN_TURN(count_dimensions, (int file, int id, int *rank), (file, id, rank))
IN_TURN(list_dimensions, (int file, int id, int *ids), (file, id, ids))
IN_TURN(dimension_length, (int file, int id, size_t *size), (file, id, size))
IN_TURN(text_length, (int file, int id, const char *name, size_t *size), (file, id, name, size))
IN_TURN(get_text, (int file, int id, const char *name, char *text), (file, id, name, text))
IN_TURN(get_strings, (int file, int id, const char *name, char **texts), (file, id, name, texts))
IN_TURN(dimension_name, (int file, int id, char *name), (file, id, name))
IN_TURN(get, (int file, int id, const size_t *start, const size_t *count, double *values),
        (file, id, start, count, values))

/* HDF5 prints each error that netCDF expects, and netCDF stops that only for its first thread. */
static void quieten_hdf5(void) {
  int (*set_printer)(int64_t stack, void *printer, void *context);
  void *found = dlsym(dlopen(BLIMP_NETCDF, RTLD_LAZY), "H5Eset_auto2");
  memcpy(&set_printer, &found, sizeof found);
  if (set_printer) set_printer(0, NULL, NULL);
}

const blimp_netcdf *blimp_netcdf_library(void) {
  static blimp_netcdf functions = {.open = open_in_turn,
                                   .create = create_in_turn,
                                   .close = close_in_turn,
                                   .define_dimension = define_dimension_in_turn,
                                   .define_variable = define_variable_in_turn,
                                   .put_text = put_text_in_turn,
                                   .put = put_in_turn,
                                   .find_variable = find_variable_in_turn,
                                   .count_dimensions = count_dimensions_in_turn,
                                   .list_dimensions = list_dimensions_in_turn,
                                   .dimension_length = dimension_length_in_turn,
                                   .text_length = text_length_in_turn,
                                   .get_text = get_text_in_turn,
                                   .get_strings = get_strings_in_turn,
                                   .dimension_name = dimension_name_in_turn,
                                   .get = get_in_turn};
  static bool loaded;
  static const blimp_symbol symbols[] = {{"nc_open", &bare.open},
                                         {"nc_create", &bare.create},
                                         {"nc_close", &bare.close},
                                         {"nc_strerror", &functions.describe},
                                         {"nc_def_dim", &bare.define_dimension},
                                         {"nc_def_var", &bare.define_variable},
                                         {"nc_put_att_text", &bare.put_text},
                                         {"nc_put_vara_double", &bare.put},
                                         {"nc_inq_varid", &bare.find_variable},
                                         {"nc_inq_varndims", &bare.count_dimensions},
                                         {"nc_inq_vardimid", &bare.list_dimensions},
                                         {"nc_inq_dimlen", &bare.dimension_length},
                                         {"nc_inq_attlen", &bare.text_length},
                                         {"nc_get_att_text", &bare.get_text},
                                         {"nc_get_att_string", &bare.get_strings},
                                         {"nc_free_string", &functions.free_strings},
                                         {"nc_inq_dimname", &bare.dimension_name},
                                         {"nc_get_vara_double", &bare.get},
                                         {0}};
  blimp_lock(BLIMP_NETCDF_LOCK);
  loaded =
      loaded || blimp_load_library(BLIMP_NETCDF, symbols, "SOFA files need the netCDF library");
  bool ready = loaded;
  if (ready) quieten_hdf5();
  blimp_unlock(BLIMP_NETCDF_LOCK);
  return ready ? &functions : NULL;
}
