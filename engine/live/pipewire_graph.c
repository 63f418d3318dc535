#include "live/pipewire_graph.h"

#include <pipewire/extensions/metadata.h>
#include <spa/debug/types.h>
#include <spa/param/audio/type-info.h>
#include <spa/utils/json.h>
#include <stdio.h>

#include "core/numbers.h"

enum { DEFAULTS, SETTINGS, METADATA_COUNT };

typedef struct {
  blimp_graph *graph;
  struct pw_registry *registry;
  struct pw_metadata *metadata[METADATA_COUNT];
  struct spa_hook registry_listener, metadata_listeners[METADATA_COUNT];
  char sink[BLIMP_DEVICE_NAME_SIZE], source[BLIMP_DEVICE_NAME_SIZE]; /* the defaults */
  double rate, forced_rate, longest_quantum;
} survey;

static const char *text_of(const struct spa_dict *properties, const char *key) {
  const char *text = properties ? spa_dict_lookup(properties, key) : NULL;
  return text ? text : "";
}

static void add_node(blimp_graph *graph, uint32_t id, const struct spa_dict *properties) {
  const char *class = text_of(properties, PW_KEY_MEDIA_CLASS),
             *name = text_of(properties, PW_KEY_NODE_NAME),
             *description = text_of(properties, PW_KEY_NODE_DESCRIPTION);
  bool is_sink = spa_strstartswith(class, "Audio/Sink");
  if (!(is_sink || spa_strstartswith(class, "Audio/Source")) || graph->count == BLIMP_MAX_NODES)
    return;
  blimp_node *node = &graph->nodes[graph->count++];
  *node = (blimp_node){
      .id = id, .is_sink = is_sink, .info = {.host = "PipeWire", .system = BLIMP_PIPEWIRE}};
  snprintf(node->info.node, sizeof node->info.node, "%s", name);
  snprintf(node->info.name, sizeof node->info.name, "%s", *description ? description : name);
}

static uint32_t position_named(const char *name) {
  for (const struct spa_type_info *type = spa_type_audio_channel; type->name; type++)
    if (spa_streq(spa_debug_type_short_name(type->name), name)) return type->type;
  return SPA_AUDIO_CHANNEL_UNKNOWN;
}

static uint32_t rank_in_wav(uint32_t position) {
  static const uint32_t order[] = {
      SPA_AUDIO_CHANNEL_FL, SPA_AUDIO_CHANNEL_FR, SPA_AUDIO_CHANNEL_FC,  SPA_AUDIO_CHANNEL_LFE,
      SPA_AUDIO_CHANNEL_RL, SPA_AUDIO_CHANNEL_RR, SPA_AUDIO_CHANNEL_FLC, SPA_AUDIO_CHANNEL_FRC,
      SPA_AUDIO_CHANNEL_RC, SPA_AUDIO_CHANNEL_SL, SPA_AUDIO_CHANNEL_SR};
  for (uint32_t rank = 0; rank < SPA_N_ELEMENTS(order); rank++)
    if (order[rank] == position) return rank;
  return (uint32_t)SPA_N_ELEMENTS(order) + position;
}

/* A node is always announced before its ports. */
static void add_port(blimp_graph *graph, const struct spa_dict *properties) {
  uint32_t id = (uint32_t)strtoul(text_of(properties, PW_KEY_NODE_ID), NULL, 10),
           position = position_named(text_of(properties, PW_KEY_AUDIO_CHANNEL));
  bool is_input = spa_streq(text_of(properties, PW_KEY_PORT_DIRECTION), "in");
  for (blimp_node *node = graph->nodes; node < graph->nodes + graph->count; node++) {
    size_t *count = node->is_sink ? &node->info.outputs : &node->info.inputs;
    if (node->id != id || is_input != node->is_sink || *count == SPA_AUDIO_MAX_CHANNELS) continue;
    size_t place = (*count)++;
    for (; place && rank_in_wav(node->positions[place - 1]) > rank_in_wav(position); place--)
      node->positions[place] = node->positions[place - 1];
    node->positions[place] = position;
  }
}

/* From {"name": "..."}. */
static void read_name(const char *json, char name[BLIMP_DEVICE_NAME_SIZE]) {
  struct spa_json outer, inner;
  char key[16];
  spa_json_init(&outer, json, strlen(json));
  if (spa_json_enter_object(&outer, &inner) <= 0 ||
      spa_json_get_string(&inner, key, sizeof key) <= 0 ||
      spa_json_get_string(&inner, name, BLIMP_DEVICE_NAME_SIZE) <= 0)
    *name = 0;
}

static int on_property(void *context, uint32_t subject, const char *key, const char *type,
                       const char *value) {
  (void)type;
  survey *self = context;
  if (subject != PW_ID_CORE || !key || !value) return 0;
  if (spa_streq(key, "default.audio.sink")) read_name(value, self->sink);
  if (spa_streq(key, "default.audio.source")) read_name(value, self->source);
  if (spa_streq(key, "clock.rate")) self->rate = strtod(value, NULL);
  if (spa_streq(key, "clock.force-rate")) self->forced_rate = strtod(value, NULL);
  if (spa_streq(key, "clock.min-quantum") || spa_streq(key, "clock.force-quantum"))
    self->longest_quantum = fmax(self->longest_quantum, strtod(value, NULL));
  return 0;
}

static void add_metadata(survey *self, uint32_t id, const char *name) {
  static const struct pw_metadata_events events = {.version = PW_VERSION_METADATA_EVENTS,
                                                   .property = on_property};
  size_t which = spa_streq(name, "default") ? DEFAULTS : SETTINGS;
  if ((which == SETTINGS && !spa_streq(name, "settings")) || self->metadata[which]) return;
  self->metadata[which] =
      pw_registry_bind(self->registry, id, PW_TYPE_INTERFACE_Metadata, PW_VERSION_METADATA, 0);
  if (self->metadata[which])
    pw_metadata_add_listener(self->metadata[which], &self->metadata_listeners[which], &events,
                             self);
}

static void on_global(void *context, uint32_t id, uint32_t permissions, const char *type,
                      uint32_t version, const struct spa_dict *properties) {
  (void)permissions;
  (void)version;
  survey *self = context;
  if (spa_streq(type, PW_TYPE_INTERFACE_Node)) add_node(self->graph, id, properties);
  if (spa_streq(type, PW_TYPE_INTERFACE_Port)) add_port(self->graph, properties);
  if (spa_streq(type, PW_TYPE_INTERFACE_Metadata))
    add_metadata(self, id, text_of(properties, PW_KEY_METADATA_NAME));
}

static void add_monitor(blimp_graph *graph, const blimp_node *sink) {
  if (graph->count == BLIMP_MAX_NODES) return;
  blimp_node *monitor = &graph->nodes[graph->count++];
  *monitor = *sink;
  monitor->is_sink = monitor->info.default_output = false;
  monitor->info.is_monitor = true;
  monitor->info.inputs = sink->info.outputs;
  monitor->info.outputs = 0;
  snprintf(monitor->info.name, sizeof monitor->info.name, "Monitor of %.116s", sink->info.name);
  snprintf(monitor->info.node, sizeof monitor->info.node, "%.119s.monitor", sink->info.node);
}

static void conclude(const survey *self, const blimp_pipewire *server) {
  blimp_graph *graph = self->graph;
  graph->rate = self->forced_rate > 0 ? self->forced_rate : self->rate;
  if (!(graph->rate > 0)) graph->rate = server->rate > 0 ? server->rate : 48000;
  graph->quantum = fmax(self->longest_quantum, server->quantum);
  for (size_t i = 0, count = graph->count; i < count; i++) {
    blimp_node *node = &graph->nodes[i];
    node->info.rate = graph->rate;
    node->info.default_output = node->is_sink && spa_streq(node->info.node, self->sink);
    node->info.default_input = !node->is_sink && spa_streq(node->info.node, self->source);
    if (node->is_sink) add_monitor(graph, node);
  }
}

static bool look_around(survey *self, blimp_pipewire *server) {
  static const struct pw_registry_events events = {.version = PW_VERSION_REGISTRY_EVENTS,
                                                   .global = on_global};
  blimp_pw.thread_loop_lock(server->loop);
  self->registry = pw_core_get_registry(server->core, PW_VERSION_REGISTRY, 0);
  if (self->registry)
    pw_registry_add_listener(self->registry, &self->registry_listener, &events, self);
  blimp_pw.thread_loop_unlock(server->loop);
  /* One for the objects, and one for the metadata among them. */
  bool ok = true;
  for (int trip = 0; ok && trip < 2; trip++) ok = blimp_pipewire_round_trip(server);
  blimp_pw.thread_loop_lock(server->loop);
  for (size_t i = 0; i < METADATA_COUNT; i++)
    if (self->metadata[i]) blimp_pw.proxy_destroy((struct pw_proxy *)self->metadata[i]);
  if (self->registry) blimp_pw.proxy_destroy((struct pw_proxy *)self->registry);
  if (ok) conclude(self, server);
  blimp_pw.thread_loop_unlock(server->loop);
  self->graph->frozen = !ok && !atomic_load(&server->lost);
  return ok;
}

bool blimp_pipewire_survey(blimp_graph *graph) {
  blimp_pipewire server = {0};
  survey self = {.graph = graph};
  bool ok = blimp_pipewire_connect(&server, false) && look_around(&self, &server);
  blimp_pipewire_disconnect(&server);
  return ok;
}

const blimp_node *blimp_graph_find(const blimp_graph *graph, const char *node) {
  for (size_t i = 0; i < graph->count; i++)
    if (spa_streq(graph->nodes[i].info.node, node)) return &graph->nodes[i];
  return NULL;
}
