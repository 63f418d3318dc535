#include "live/device.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/failure.h"
#include "core/memory.h"
#include "live/backend.h"
#include "live/host.h"
#include "live/pipewire_graph.h"

/* Through a sound server's ALSA plug-in, a buffer of fewer cycles than this loses sound. */
enum { PLUGIN_CYCLES = 4 };

struct blimp_device {
  const blimp_backend *backend;
  blimp_gate *stream; /* leaked if it cannot be closed, so that a late callback finds it shut */
};

void blimp_devices_set_verbose(bool verbose) {
  blimp_host_set_verbose(verbose);
  blimp_pipewire_set_verbose(verbose);
}

static bool leads_to_server(const blimp_device_info *device) {
  return device->system == BLIMP_ALSA &&
         (strcmp(device->name, "default") == 0 || strcmp(device->name, "pulse") == 0 ||
          strcmp(device->name, "pipewire") == 0);
}

/* PipeWire's come last, so that the others' numbers do not depend on it. */
static void add_pipewire(const blimp_graph *graph, blimp_device_info *devices, size_t *count) {
  for (size_t i = 0; i < *count; i++)
    if (leads_to_server(&devices[i])) {
      devices[i].rate = graph->rate;
      devices[i].least_latency = PLUGIN_CYCLES * graph->quantum / graph->rate;
    }
  for (size_t i = 0; i < graph->count && *count < BLIMP_MAX_DEVICES; i++, ++*count) {
    devices[*count] = graph->nodes[i].info;
    devices[*count].index = *count;
  }
}

/* A JACK server was started on purpose, so it goes before the desktop's; either goes before ALSA,
 * whose default is then only a plug-in for it. */
static int precedence(const blimp_device_info *device) {
  if (device->system == BLIMP_JACK) return strcmp(device->name, "system") == 0 ? 4 : 2;
  if (!device->default_output) return 0;
  return device->system == BLIMP_PIPEWIRE ? 3 : 1;
}

static void settle_defaults(blimp_device_info *devices, size_t count) {
  const blimp_device_info *best = NULL;
  for (const blimp_device_info *device = devices; device < devices + count; device++)
    if (device->outputs && precedence(device) > (best ? precedence(best) : 0)) best = device;
  for (blimp_device_info *device = devices; best && device < devices + count; device++) {
    device->default_input = best->system == BLIMP_JACK
                                ? device == best && best->inputs
                                : device->default_input && device->system == best->system;
    device->default_output = device == best;
  }
}

bool blimp_devices_list(blimp_device_info *devices, size_t *count) {
  blimp_graph *graph = blimp_alloc(1, sizeof *graph);
  if (!graph) return false;
  bool has_pipewire = blimp_pipewire_survey(graph), frozen = graph->frozen;
  bool ok = !frozen && (blimp_portaudio_list(devices, BLIMP_MAX_DEVICES, count) || has_pipewire);
  if (has_pipewire) add_pipewire(graph, devices, count);
  if (ok) settle_defaults(devices, *count);
  blimp_free(graph);
  return ok;
}

enum { UNFIT, PART_OF_NODE, PART_OF_NAME, ANY, ALSA_DEFAULT, EXACT, SERVER };

static int fitness(const blimp_device_info *device, const char *wanted, bool for_input) {
  if ((for_input ? device->inputs : device->outputs) == 0) return UNFIT;
  bool is_default = for_input ? device->default_input : device->default_output;
  if (!wanted && is_default) return EXACT;
  if (!wanted && strcmp(device->name, "default") == 0) return ALSA_DEFAULT;
  if (!wanted) return device->is_monitor ? UNFIT : ANY;
  if (wanted[strspn(wanted, "0123456789")] == '\0')
    return strtoul(wanted, NULL, 10) == device->index + 1 ? EXACT : UNFIT;
  const char *server = device->system == BLIMP_JACK ? "jack" : "pipewire";
  if (is_default && device->system != BLIMP_ALSA && strcasecmp(wanted, server) == 0) return SERVER;
  if (strcasecmp(device->name, wanted) == 0 || strcmp(device->node, wanted) == 0) return EXACT;
  if (device->is_monitor && !strcasestr(wanted, "monitor")) return UNFIT;
  if (!strcasestr(device->name, wanted) && !strcasestr(device->node, wanted)) return UNFIT;
  return device->system == BLIMP_PIPEWIRE ? PART_OF_NODE : PART_OF_NAME;
}

const blimp_device_info *blimp_devices_choose(const blimp_device_info *devices, size_t count,
                                              const char *wanted, bool for_input) {
  const blimp_device_info *best = NULL, *rival = NULL;
  int best_fitness = UNFIT;
  for (const blimp_device_info *device = devices; device < devices + count; device++) {
    int own = fitness(device, wanted, for_input);
    if (best && own == best_fitness && own <= PART_OF_NAME) rival = device;
    if (own > best_fitness) best = device, rival = NULL, best_fitness = own;
  }
  const char *side = for_input ? "input" : "output";
  if (rival && wanted)
    return blimp_fail_null("'%s' could be '%s' or '%s'; 'blimp devices' gives their numbers",
                           wanted, best->name, rival->name);
  if (!best && wanted && count)
    return blimp_fail_null_as(
        BLIMP_DEVICE_FAILED, "no %s device matches '%s'; 'blimp devices' lists them", side, wanted);
  if (!best)
    return blimp_fail_null_as(
        BLIMP_DEVICE_FAILED,
        "there is no sound %s device: connect one, or start a sound server such "
        "as PipeWire or JACK (--verbose shows details)",
        side);
  return best;
}

/* The default among those that can share a stream with `other`. */
static bool choose_partner(blimp_device_info *devices, size_t count, blimp_device_info other,
                           bool for_input, blimp_device_info *partner) {
  if (for_input && other.inputs) {
    *partner = other;
    return true;
  }
  size_t kept = 0;
  for (size_t i = 0; i < count; i++)
    if (devices[i].system == other.system) devices[kept++] = devices[i];
  const blimp_device_info *chosen = blimp_devices_choose(devices, kept, NULL, for_input);
  if (chosen) *partner = *chosen;
  return chosen != NULL;
}

static bool choose_pair(blimp_device_info *devices, size_t count, const char *output_name,
                        const char *input_name, blimp_device_info *output,
                        blimp_device_info *input) {
  const blimp_device_info *out = blimp_devices_choose(devices, count, output_name, false);
  if (!out) return false;
  *output = *out;
  if (!input) return true;
  if (!input_name) return choose_partner(devices, count, *output, true, input);
  const blimp_device_info *in = blimp_devices_choose(devices, count, input_name, true);
  if (!in) return false;
  *input = *in;
  if (input->system == output->system) return true;
  if (!output_name) return choose_partner(devices, count, *input, false, output);
  return blimp_fail("the input '%s' is %s's and the output '%s' is %s's; choose both from one",
                    input->name, input->host, output->name, output->host);
}

bool blimp_devices_find(const char *output_name, const char *input_name, blimp_device_info *output,
                        blimp_device_info *input) {
  blimp_device_info *devices = blimp_alloc(BLIMP_MAX_DEVICES, sizeof *devices);
  size_t count = 0;
  bool ok = devices && blimp_devices_list(devices, &count) &&
            choose_pair(devices, count, output_name, input_name, output, input);
  blimp_free(devices);
  return ok;
}

blimp_device *blimp_device_open(const blimp_device_request *request, double *latency) {
  const blimp_backend *backend =
      request->output.system == BLIMP_PIPEWIRE ? &blimp_pipewire_backend : &blimp_portaudio_backend;
  blimp_device *self = blimp_alloc(1, sizeof *self);
  blimp_gate *stream = self ? blimp_alloc(1, backend->size) : NULL;
  if (!stream) {
    blimp_free(self);
    return NULL;
  }
  *self = (blimp_device){.backend = backend, .stream = stream};
  stream->request = *request;
  if (request->outputs > 2 && leads_to_server(&request->output))
    blimp_warn("'%s' takes any number of channels, so these %zu may be mixed down; choose the "
               "sound card itself",
               request->output.name, request->outputs);
  if (backend->open(stream, latency)) return self;
  blimp_failure reason;
  blimp_failure_keep(&reason);
  blimp_device_close(self, false);
  blimp_fail_with(&reason);
  return NULL;
}

bool blimp_device_is_active(blimp_device *self) {
  return self->backend->is_active(self->stream);
}

void blimp_device_close(blimp_device *self, bool lost) {
  blimp_gate_shut(self->stream);
  if (self->backend->close(self->stream, lost)) blimp_free(self->stream);
  blimp_free(self);
}
