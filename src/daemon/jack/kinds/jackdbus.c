/* jackdbus, on the session bus. */
#include "daemon/jack/kinds/kinds.h"

#include <string.h>
#include <systemd/sd-bus.h>

#define SERVICE "org.jackaudio.service"
#define OBJECT "/org/jackaudio/Controller"
#define CONTROL "org.jackaudio.JackControl"
#define CONFIGURE "org.jackaudio.Configure"

enum { PATIENCE_MICROSECONDS = 4000000 };

/* NULL unless jackdbus is running already: a call to it would start it. */
static sd_bus *open_bus(void)
{
    sd_bus *bus = NULL;
    if (sd_bus_open_user(&bus) < 0)
        return NULL;
    sd_bus_set_method_call_timeout(bus, PATIENCE_MICROSECONDS);
    if (sd_bus_call_method(bus, "org.freedesktop.DBus", "/org/freedesktop/DBus",
                           "org.freedesktop.DBus", "GetNameOwner", NULL, NULL, "s", SERVICE) < 0)
        return sd_bus_close_unref(bus);
    return bus;
}

static bool is_started(sd_bus *bus)
{
    sd_bus_message *reply = NULL;
    int started = 0;
    if (sd_bus_call_method(bus, SERVICE, OBJECT, CONTROL, "IsStarted", NULL, &reply, "") >= 0)
        sd_bus_message_read(reply, "b", &started);
    sd_bus_message_unref(reply);
    return started;
}

static bool has_name(sd_bus *bus, const char *wanted)
{
    sd_bus_message *reply = NULL;
    const char *name = "";
    if (sd_bus_call_method(bus, SERVICE, OBJECT, CONFIGURE, "GetParameterValue", NULL, &reply, "as",
                           2, "engine", "name") >= 0 &&
        sd_bus_message_skip(reply, "bv") >= 0)
        sd_bus_message_read(reply, "v", "s", &name);
    const bool same = strcmp(name, wanted) == 0;
    sd_bus_message_unref(reply);
    return same;
}

static bool recognise(const struct server_access *access)
{
    sd_bus *bus = open_bus();
    const bool ours = bus && is_started(bus) && has_name(bus, access->name);
    sd_bus_close_unref(bus);
    return ours;
}

static bool store_rate(sd_bus *bus, unsigned rate_hz, sd_bus_error *cause)
{
    return sd_bus_call_method(bus, SERVICE, OBJECT, CONFIGURE, "SetParameterValue", cause, NULL,
                              "asv", 2, "driver", "rate", "u", rate_hz) >= 0;
}

static bool control(sd_bus *bus, const char *method, sd_bus_error *cause)
{
    return sd_bus_call_method(bus, SERVICE, OBJECT, CONTROL, method, cause, NULL, "") >= 0;
}

static bool set_rate(UNUSED const struct server_access *access, struct rate_switch *change,
                     struct error *error)
{
    sd_bus *bus = open_bus();
    if (!bus)
        return FAIL(error, ERROR_FAILED, "jackdbus has left the session bus");
    sd_bus_error cause = SD_BUS_ERROR_NULL;
    const bool switched =
        store_rate(bus, change->rate_hz, &cause) && control(bus, "SwitchMaster", &cause);
    if (!switched) {
        error_set(error, ERROR_FAILED, "jackdbus: %s", cause.message ? cause.message : "no answer");
        store_rate(bus, change->present_hz, NULL);
        /* A failed switch stops the server without telling its clients. */
        change->reopen = !is_started(bus);
        if (change->reopen)
            control(bus, "StartServer", NULL);
    }
    sd_bus_error_free(&cause);
    sd_bus_close_unref(bus);
    return switched;
}

const struct server_kind kind_jackdbus = {"jackdbus", recognise, set_rate, false};
