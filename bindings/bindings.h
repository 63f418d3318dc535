/* What the binding files offer one another. */
#ifndef BLIMP_BINDINGS_BINDINGS_H
#define BLIMP_BINDINGS_BINDINGS_H

#include <math.h>

#include "acoustics/geometry.h"
#include "acoustics/modes.h"
#include "binaural/binaural.h"
#include "core/processor.h"
#include "filter/designer.h"
#include "filter/prototype.h"
#include "io/reader.h"
#include "live/stream.h"
#include "lua/entry.h"
#include "lua/object.h"
#include "lua/options.h"
#include "lua/processor_type.h"
#include "lua/ranges.h"

int luaopen_blimp(lua_State *L);

#define IN_C(name, access) int bind_##name(lua_State *L);
#define IN_LUA(name, module, access)
#include "registry.inc"
#undef IN_C
#undef IN_LUA

/* Each file's part of the library's private `blimp.core`. */
extern const luaL_Reg confine_core[], equaliser_core[], sparse_core[], file_core[], plotting_core[],
    processor_core[], range_core[], system_core[], terminal_core[], wiring_core[], render_core[],
    convolver_core[], digital_core[], job_core[], osc_core[], web_core[], rebuilding_core[],
    editor_core[], stream_core[], yaml_core[], binaural_core[], analysis_core[], guard_core[],
    gapless_core[], meaning_core[], inverse_core[];

/* The methods of every processor. */
extern const luaL_Reg processor_methods[], filter_methods[];

extern const object_type analog_type, blep_type, buffer_type, interpolator_type, reader_type,
    stream_type, yaml_type, osc_type, web_type, hrtf_type, gapless_type;

/* A Lua module inside the program. The list is generated, and ends with {0}. */
typedef struct {
  const char *name, *path;
  const unsigned char *text;
  size_t size;
} embedded_script;

extern const embedded_script embedded_scripts[];

/* buffer.c */
blimp_buffer *check_buffer(lua_State *L, int index, const char *what);

/* editing.c: further methods of a buffer. */
extern const luaL_Reg editing_methods[];

/* wiring.c: the processors of a list. Pushes scratch memory. */
/* Whether the value is the second result of blimp.load, which a call leaves after the first. */
bool is_kind_of_file(lua_State *L, int index);
blimp_processor **check_processors(lua_State *L, int index, const char *what, size_t *count);

/* files.c: a path, a buffer or an open file, as a reader that a pushed object owns. */
object *push_reader(lua_State *L, int index, const char *what);

/* Now, not when the collector finds it: descriptors are few. It may be NULL. */
void close_reader(object *reader);

/* An impulse response: a buffer, or one that is read from a path or open file and pushed. */
blimp_buffer *check_response(lua_State *L, int index, const char *what);

/* meaning.c: an option such as `input_is`; 0 for index 0. */
blimp_meaning check_meaning(lua_State *L, int index, const char *what);

/* Applies the option `input_is`, if it was given. The reader may be NULL. */
void assume_meaning(lua_State *L, object *reader, int input_is);

/* The chain at that index, as it is for the option `output_is`. Returns its index. */
int state_output(lua_State *L, int chain, int output_is);

/* tags.c: those of the reader at `index`, for its result through the chain; NULL if it has none.
 * Pushes what holds them, which must outlast the writer. */
const blimp_tags *push_tags(lua_State *L, int index, blimp_processor *chain, bool aligned);

/* parameters.c */
#define UNSET ((blimp_setting){.value = NAN})

bool is_set(blimp_setting setting);

/* Whichever of one parameter's two options is set. `names` has both, for the error. */
blimp_setting either_unit(lua_State *L, blimp_setting own, blimp_setting alternative,
                          const char *names);

/* The options `gain` and `db`, as a parameter. */
typedef struct {
  blimp_setting gain, db;
  option entries[3];
} gain_options;

const option *gain_entries(gain_options *gain);
blimp_setting gain_setting(lua_State *L, const gain_options *gain);

/* Gives the first `count` parameters those of the settings that are set. */
void apply_settings(lua_State *L, blimp_processor *processor, const blimp_setting *settings,
                    size_t count);
int push_parameters(lua_State *L, const blimp_processor *processor);

/* analog.c */
typedef struct {
  blimp_analog system;
  bool is_prototype;
  blimp_prototype prototype;
} analog_value;

/* Pushes a new one to fill. */
analog_value *new_analog(lua_State *L);
int push_terms(lua_State *L, const blimp_analog *system);

/* The options that tune a prototype. */
typedef struct {
  blimp_setting settings[BLIMP_TUNINGS];
  option entries[BLIMP_TUNINGS + 1];
} tuning_options;

const option *tuning_entries(tuning_options *tuning);
bool is_tuned(const tuning_options *tuning);

/* Refuses those that the type does not have, and applies the numbers among the rest. */
void apply_tuning(lua_State *L, const tuning_options *tuning, blimp_prototype *prototype);

/* filter.c: the options of a design method. */
typedef struct {
  blimp_filter_options filter;
  int method;         /* -1 if it is not given */
  blimp_method usual; /* what it then is */
  size_t discontinuities;
  bool check;
  option entries[6];
} design_options;

const option *design_entries(design_options *design, blimp_method method);
blimp_filter_options design_of(const design_options *design);

/* generators.c: the option `kernel`, which is -1 if absent, and its order. 0 is the sinc kernel. */
enum { SINC_KERNEL, LAGRANGE_KERNEL };
extern const char *const kernel_names[];
size_t kernel_order(lua_State *L, int kernel, size_t order, const char *option_name);

/* geometry.c */
blimp_bearing check_bearing(lua_State *L, int index, const char *what);

blimp_vector check_vector(lua_State *L, int index, const char *what);

/* The option `rotation`; index 0 is none. */
blimp_frame read_rotation(lua_State *L, int index);

/* First-order patterns, whose share of the cosine rises by quarters. */
extern const char *const pattern_names[];

/* Changes the settings, of azimuth, elevation and distance, that the table gives. */
void read_moving_source(lua_State *L, int index, const char *what, blimp_setting *settings);

/* Changes the fields that the table gives. */
void read_source(lua_State *L, int index, const char *what, blimp_source *source);

/* A list of bearings, a preset's name or a file. The radius is NAN where it says none. */
blimp_array check_array(lua_State *L, int index, const char *what);

/* The options that say which sphere. */
typedef struct {
  blimp_sphere sphere;
  int mics, surface;
  option entries[5];
} array_options;

const option *array_entries(array_options *array);

/* The microphones, by default one ahead. Settles array->sphere, whose radius they may give. */
blimp_array array_of(lua_State *L, array_options *array);
option sound_speed_entry(double *c);

/* binaural.c: the option `hrtf`, where index 0 is the default. Pushes what keeps it. */
blimp_hrtf *push_hrtf(lua_State *L, int index, const char *what, double rate, bool *discrete);

/* stream.c: a device's number or name, as text that may be pushed; NULL for index 0. */
const char *check_device(lua_State *L, int index, const char *what);

/* stream.c: adds a recording's fields to the table on top. */
void set_recording(lua_State *L, const blimp_recording *recording, double rate);

/* terminal.c. Safe in a signal handler. */
void restore_terminal(void);

/* callback.c: calling a script's function from inside the engine, which errors must not cross. */
typedef struct {
  lua_State *L;
  int function;
  bool failed; /* its error is then on top of the stack */
} callback;

int check_function(lua_State *L, int index, const char *what);
bool call_back(callback *self, double seconds);

#endif
