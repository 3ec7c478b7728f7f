#include "server/reservation.h"

#include "base/memory.h"
#include "base/paths.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <systemd/sd-bus.h>

#define INTERFACE "org.freedesktop.ReserveDevice1"

enum { PATIENCE_MICROSECONDS = 5000000, MOST_CARDS = 2 };

/* The fields are the object's properties. */
struct claim {
    int32_t priority;
    const char *application;
    const char *device;
};

static sd_bus *bus;
static bool handed_over;
static struct claim claims[MOST_CARDS];
static size_t claim_count;

static int refuse_release(sd_bus_message *request, UNUSED void *context, UNUSED sd_bus_error *error)
{
    return sd_bus_reply_method_return(request, "b", 0);
}

static const sd_bus_vtable object[] = {
    SD_BUS_VTABLE_START(0),
    SD_BUS_METHOD("RequestRelease", "i", "b", refuse_release, SD_BUS_VTABLE_UNPRIVILEGED),
    SD_BUS_PROPERTY("Priority", "i", NULL, offsetof(struct claim, priority),
                    SD_BUS_VTABLE_PROPERTY_CONST),
    SD_BUS_PROPERTY("ApplicationName", "s", NULL, offsetof(struct claim, application),
                    SD_BUS_VTABLE_PROPERTY_CONST),
    SD_BUS_PROPERTY("ApplicationDeviceName", "s", NULL, offsetof(struct claim, device),
                    SD_BUS_VTABLE_PROPERTY_CONST),
    SD_BUS_VTABLE_END,
};

static bool ask_owner(const char *name, const char *path)
{
    sd_bus_message *reply = NULL;
    int released = 0;
    if (sd_bus_call_method(bus, name, path, INTERFACE, "RequestRelease", NULL, &reply, "i",
                           INT32_MAX) >= 0)
        sd_bus_message_read(reply, "b", &released);
    sd_bus_message_unref(reply);
    handed_over |= released != 0;
    /* An owner that has ended meanwhile has left the name free. */
    return sd_bus_request_name(bus, name, released ? SD_BUS_NAME_REPLACE_EXISTING : 0) >= 0;
}

bool reservation_take(int card, const char *device, struct error *error)
{
    if (card < 0 || claim_count == MOST_CARDS || environment("JACK_NO_AUDIO_RESERVATION") ||
        (!bus && sd_bus_open_user(&bus) < 0))
        return true;
    char name[64];
    char path[64];
    snprintf(name, sizeof name, INTERFACE ".Audio%d", card);
    snprintf(path, sizeof path, "/org/freedesktop/ReserveDevice1/Audio%d", card);
    sd_bus_set_method_call_timeout(bus, PATIENCE_MICROSECONDS);
    claims[claim_count] = (struct claim){INT32_MAX, "hissd", device};
    sd_bus_add_object_vtable(bus, NULL, path, INTERFACE, object, &claims[claim_count++]);
    if (sd_bus_request_name(bus, name, 0) != -EEXIST || ask_owner(name, path))
        return true;
    char *owner = NULL;
    sd_bus_get_property_string(bus, name, path, INTERFACE, "ApplicationName", NULL, &owner);
    error_set(
        error, ERROR_FAILED,
        "device=%s is reserved by %s, which does not give it up; stop that, or use server=join",
        device, owner ? owner : "another program");
    free(owner);
    return false;
}

bool reservation_was_handed_over(void)
{
    return handed_over;
}

int reservation_fd(void)
{
    return bus ? sd_bus_get_fd(bus) : -1;
}

void reservation_serve(void)
{
    int result = 0;
    while (bus && (result = sd_bus_process(bus, NULL)) > 0)
        ;
    if (result < 0)
        bus = sd_bus_close_unref(bus);
}
