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
};

struct devices {
    size_t count;
    struct object *objects;
    bool complete;
};

#ifdef HAVE_PIPEWIRE
#include <dlfcn.h>
#include <pipewire/pipewire.h>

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
    struct object object = {0};
    if (strcmp(type, PW_TYPE_INTERFACE_Node) == 0 && name)
        object = (struct object){.node_id = id, .node_name = string_copy(name)};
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

static void on_error(void *context, uint32_t id, int sequence, UNUSED int result,
                     UNUSED const char *message)
{
    on_done(context, id, sequence);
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
    pw_core_sync(core, PW_ID_CORE, 0);
    const double deadline = clock_seconds() + patience_seconds;
    pw_loop_enter(loop);
    while (!devices->complete && clock_seconds() < deadline)
        pw_loop_iterate(loop, 100);
    pw_loop_leave(loop);
    spa_hook_remove(&hooks[0]);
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

const char *devices_find(const struct devices *devices, jack_uuid_t port)
{
    size_t i = 0;
    while (i < devices->count && devices->objects[i].port != port)
        i++;
    for (size_t k = 0; i < devices->count && k < devices->count; k++) {
        if (devices->objects[k].node_name &&
            devices->objects[k].node_id == devices->objects[i].node_id)
            return devices->objects[k].node_name;
    }
    return NULL;
}

void devices_free(struct devices *devices)
{
    for (size_t i = 0; i < devices->count; i++)
        free(devices->objects[i].node_name);
    free(devices->objects);
    free(devices);
}
