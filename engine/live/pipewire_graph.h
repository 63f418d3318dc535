/* The sinks and sources that a PipeWire server has. */
#ifndef BLIMP_LIVE_PIPEWIRE_GRAPH_H
#define BLIMP_LIVE_PIPEWIRE_GRAPH_H

#include <spa/param/audio/raw.h>

#include "live/device.h"
#include "live/pipewire_server.h"

enum { BLIMP_MAX_NODES = 128 };

typedef struct {
  blimp_device_info info;
  uint32_t id;
  bool is_sink;
  uint32_t positions[SPA_AUDIO_MAX_CHANNELS]; /* of its channels, in WAV's order */
} blimp_node;

typedef struct {
  blimp_node nodes[BLIMP_MAX_NODES]; /* each sink has its monitor as a source too */
  size_t count;
  double rate, quantum; /* Hz; the frames of a cycle that nobody has asked to be shorter */
  bool frozen;          /* there is a server, but it does not answer */
} blimp_graph;

/* `graph` is zeroed. Fails if there is no server. */
bool blimp_pipewire_survey(blimp_graph *graph);

/* NULL if it has gone. */
const blimp_node *blimp_graph_find(const blimp_graph *graph, const char *node);

#endif
