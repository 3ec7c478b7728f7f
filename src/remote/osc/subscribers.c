#include "remote/osc/subscribers.h"

#include "base/memory.h"
#include "client/fields.h"

#include <lo/lo.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { ERRORS_PER_SECOND = 20 };

static const double subscription_seconds = 60;

static bool is_live(const struct subscriber *subscriber)
{
    return clock_seconds() < subscriber->until;
}

bool subscribers_add(struct subscribers *subscribers, const union address *address,
                     struct error *error)
{
    size_t found = MAX_SUBSCRIBERS;
    for (size_t i = 0; i < MAX_SUBSCRIBERS; i++) {
        const struct subscriber *one = &subscribers->items[i];
        if (address_same(&one->address, address) || (found == MAX_SUBSCRIBERS && !is_live(one)))
            found = i;
    }
    if (found == MAX_SUBSCRIBERS)
        return FAIL(error, ERROR_LIMIT, "there are %d subscribers already", MAX_SUBSCRIBERS);
    struct subscriber *place = &subscribers->items[found];
    json_decref(place->told);
    *place = (struct subscriber){*address, clock_seconds() + subscription_seconds, json_object()};
    return true;
}

static void send_value(int fd, const union address *to, const char *name, const json_t *value)
{
    lo_message message = lo_message_new();
    if (json_is_string(value))
        lo_message_add_string(message, json_string_value(value));
    else if (json_is_boolean(value))
        lo_message_add_int32(message, json_is_true(value));
    else
        lo_message_add_float(message, (float)json_number_value(value));
    char address[32];
    size_t size = 0;
    snprintf(address, sizeof address, "/hiss/state/%s", name);
    void *bytes = lo_message_serialise(message, address, NULL, &size);
    sendto(fd, bytes, size, MSG_DONTWAIT, &to->any, address_size(to));
    free(bytes);
    lo_message_free(message);
}

static json_t *values_of(const json_t *state)
{
    const json_t *meter = json_object_get(state, "meter");
    const bool calibrated = strcmp(fields_string(meter, "unit"), "spl") == 0 &&
                            json_is_number(json_object_get(meter, "lcs"));
    return json_pack(
        "{s:b, s:O*, s:O*, s:o*, s:s}", "play", json_is_true(json_object_get(state, "play")),
        "level", json_object_get(state, "level"), "outputs", json_object_get(state, "outputs"),
        "spl", calibrated ? json_real(round(10 * fields_number(meter, "lcs")) / 10) : NULL, "error",
        fields_string(state, "problem"));
}

bool subscribers_tell(struct subscribers *subscribers, const json_t *state)
{
    json_t *values = NULL;
    for (struct subscriber *one = subscribers->items; one < subscribers->items + MAX_SUBSCRIBERS;
         one++) {
        if (!is_live(one))
            continue;
        values = values ? values : values_of(state);
        for (void *at = json_object_iter(values); at; at = json_object_iter_next(values, at)) {
            const char *name = json_object_iter_key(at);
            if (!json_equal(json_object_iter_value(at), json_object_get(one->told, name)))
                send_value(subscribers->fd, &one->address, name, json_object_iter_value(at));
        }
        json_object_update(one->told, values);
    }
    const bool any = values != NULL;
    json_decref(values);
    return any;
}

void subscribers_tell_error(struct subscribers *subscribers, const union address *sender,
                            const char *text)
{
    if (!allowance_take(&subscribers->errors, ERRORS_PER_SECOND))
        return;
    json_t *value = json_string(text);
    bool sender_knows = false;
    for (size_t i = 0; i < MAX_SUBSCRIBERS; i++) {
        const struct subscriber *one = &subscribers->items[i];
        if (is_live(one))
            send_value(subscribers->fd, &one->address, "error", value);
        if (is_live(one)) /* so that a fader that was refused goes back */
            json_object_del(one->told, "level");
        sender_knows |= is_live(one) && address_same(&one->address, sender);
    }
    if (!sender_knows)
        send_value(subscribers->fd, sender, "error", value);
    json_decref(value);
}
