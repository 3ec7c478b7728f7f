#include "daemon/jack/devices.h"

#include "base/clock.h"
#include "base/memory.h"

#include <jack/uuid.h>
#include <stdlib.h>
#include <string.h>

/* A node with its name, or a port. */
struct object {
    unsigned long node_id;
    char *node_name;
    jack_uuid_t port;
    bool is_card;
    unsigned rate_hz;
};

struct devices {
    size_t count;
    struct object *objects;
    bool complete;
    double deadline;
};

#ifdef HAVE_PIPEWIRE
#include <dlfcn.h>
#include <pipewire/pipewire.h>
#include <spa/param/audio/format-utils.h>

/* PipeWire's libjack has loaded these, so hissd needs no libpipewire on a system with JACK2. */
#define LOADED(function) ((__typeof__(&(function)))dlsym(RTLD_DEFAULT, #function))

static const double patience_seconds = 2;

static void on_object(void *context, uint32_t id, UNUSED uint32_t permissions, const char *type,
                      UNUSED uint32_t version, const struct spa_dict *properties)
{
    struct devices *devices = context;
    if (!properties)
        return;
    const char *name = spa_dict_lookup(properties, PW_KEY_NODE_NAME);
    const char *node = spa_dict_lookup(properties, PW_KEY_NODE_ID);
    const char *serial = spa_dict_lookup(properties, PW_KEY_OBJECT_SERIAL);
    const char *media = spa_dict_lookup(properties, PW_KEY_MEDIA_CLASS);
    struct object object = {0};
    if (strcmp(type, PW_TYPE_INTERFACE_Node) == 0 && name)
        object = (struct object){.node_id = id,
                                 .node_name = string_copy(name),
                                 .is_card = media && string_starts(media, "Audio/")};
    else if (strcmp(type, PW_TYPE_INTERFACE_Port) == 0 && node && serial)
        object =
            (struct object){.node_id = strtoul(node, NULL, 10),
                            .port = jack_port_uuid_generate((uint32_t)strtoul(serial, NULL, 10))};
    else
        return;
    devices->objects = memory_resize(devices->objects, devices->count + 1, sizeof object);
    devices->objects[devices->count++] = object;
}

static void on_done(void *context, UNUSED uint32_t id, UNUSED int sequence)
{
    ((struct devices *)context)->complete = true;
}

/* Any other error only means that a node has no format yet, or has just gone. */
static void on_error(void *context, uint32_t id, UNUSED int sequence, int result,
                     UNUSED const char *message)
{
    if (id == PW_ID_CORE && result == -EPIPE)
        ((struct devices *)context)->deadline = 0;
}

static void on_format(void *context, UNUSED int sequence, UNUSED uint32_t id, UNUSED uint32_t index,
                      UNUSED uint32_t next, const struct spa_pod *format)
{
    const struct spa_pod_prop *rate =
        format ? spa_pod_find_prop(format, NULL, SPA_FORMAT_AUDIO_rate) : NULL;
    uint32_t count = 0;
    uint32_t choice = 0;
    int32_t rate_hz = 0;
    if (rate && spa_pod_get_int(spa_pod_get_values(&rate->value, &count, &choice), &rate_hz) >= 0)
        ((struct object *)context)->rate_hz = (unsigned)rate_hz;
}

static void await_answers(struct devices *devices, struct pw_loop *loop, struct pw_core *core)
{
    devices->complete = false;
    pw_core_sync(core, PW_ID_CORE, 0);
    pw_loop_enter(loop);
    while (!devices->complete && clock_seconds() < devices->deadline)
        pw_loop_iterate(loop, 100);
    pw_loop_leave(loop);
}

static void read_rate(struct devices *devices, struct pw_loop *loop, struct pw_core *core,
                      struct pw_registry *registry, struct object *card)
{
    static const struct pw_node_events events = {PW_VERSION_NODE_EVENTS, .param = on_format};
    struct pw_node *node = pw_registry_bind(registry, (uint32_t)card->node_id,
                                            PW_TYPE_INTERFACE_Node, PW_VERSION_NODE, 0);
    if (!node)
        return;
    struct spa_hook hook = {0};
    pw_node_add_listener(node, &hook, &events, card);
    pw_node_enum_params(node, 0, SPA_PARAM_Format, 0, 1, NULL);
    await_answers(devices, loop, core);
    spa_hook_remove(&hook);
    LOADED(pw_proxy_destroy)((struct pw_proxy *)node);
}

static void read_registry(struct devices *devices, struct pw_loop *loop, struct pw_core *core)
{
    static const struct pw_registry_events registry_events = {PW_VERSION_REGISTRY_EVENTS,
                                                              .global = on_object};
    static const struct pw_core_events core_events = {PW_VERSION_CORE_EVENTS, .done = on_done,
                                                      .error = on_error};
    struct pw_registry *registry = pw_core_get_registry(core, PW_VERSION_REGISTRY, 0);
    if (!registry)
        return;
    struct spa_hook hooks[2] = {0};
    pw_registry_add_listener(registry, &hooks[0], &registry_events, devices);
    pw_core_add_listener(core, &hooks[1], &core_events, devices);
    devices->deadline = clock_seconds() + patience_seconds;
    await_answers(devices, loop, core);
    spa_hook_remove(&hooks[0]);
    for (size_t i = 0; i < devices->count; i++) {
        if (devices->objects[i].is_card)
            read_rate(devices, loop, core, registry, &devices->objects[i]);
    }
    spa_hook_remove(&hooks[1]);
    LOADED(pw_proxy_destroy)((struct pw_proxy *)registry);
}

static void ask_pipewire(struct devices *devices, const char *server_name)
{
    struct pw_loop *loop = LOADED(pw_loop_new) ? LOADED(pw_loop_new)(NULL) : NULL;
    if (!loop)
        return;
    struct pw_context *context = LOADED(pw_context_new)(loop, NULL, 0);
    if (context) {
        const char *remote = strcmp(server_name, "default") == 0 ? NULL : server_name;
        struct pw_core *core = LOADED(pw_context_connect)(
            context, LOADED(pw_properties_new)(PW_KEY_REMOTE_NAME, remote, NULL), 0);
        if (core)
            read_registry(devices, loop, core);
        LOADED(pw_context_destroy)(context);
    }
    LOADED(pw_loop_destroy)(loop);
}
#else
static void ask_pipewire(UNUSED struct devices *devices, UNUSED const char *server_name)
{
}
#endif

struct devices *devices_read(const char *server_name)
{
    struct devices *devices = memory_new(1, sizeof *devices);
    ask_pipewire(devices, server_name);
    return devices;
}

static const struct object *find_node(const struct devices *devices, jack_uuid_t port)
{
    size_t i = 0;
    while (i < devices->count && devices->objects[i].port != port)
        i++;
    for (size_t k = 0; i < devices->count && k < devices->count; k++) {
        if (devices->objects[k].node_name &&
            devices->objects[k].node_id == devices->objects[i].node_id)
            return &devices->objects[k];
    }
    return NULL;
}

const char *devices_find(const struct devices *devices, jack_uuid_t port)
{
    const struct object *node = find_node(devices, port);
    return node ? node->node_name : NULL;
}

unsigned devices_rate(const struct devices *devices, jack_uuid_t port)
{
    const struct object *node = find_node(devices, port);
    return node ? node->rate_hz : 0;
}

void devices_free(struct devices *devices)
{
    for (size_t i = 0; i < devices->count; i++)
        free(devices->objects[i].node_name);
    free(devices->objects);
    free(devices);
}
