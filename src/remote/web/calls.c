#include "remote/web/calls.h"

#include "base/memory.h"
#include "client/fields.h"
#include "settings/words.h"

#include <inttypes.h>
#include <math.h>
#include <microhttpd.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>

enum { USED_PRESSES = 64, NOTICES = 8 };

/* From a tick that a finger has outlasted. With hissd's fade and one period, that is under 0.7 s.
 */
static const double lease_seconds = 0.55;
static const double ticks_per_second = 1e6;

struct notice {
    uint64_t page;
    char text[ERROR_MESSAGE_SIZE];
};

struct calls {
    struct steering *steering;
    struct view *view;
    double tick_origin; /* random, so that no tick of an earlier run seems fresh */

    /* Calls can overtake each other, and a browser may repeat one. */
    uint64_t used_presses[USED_PRESSES];
    size_t used_count;

    struct notice notices[NOTICES]; /* each waits for its page's next call */
    size_t notice_count;
};

struct calls *calls_new(struct steering *steering, struct view *view)
{
    struct calls *calls = memory_new(1, sizeof *calls);
    uint32_t offset = 0;
    calls->steering = steering;
    calls->view = view;
    calls->tick_origin = getrandom(&offset, sizeof offset, 0) > 0 ? offset : 0;
    return calls;
}

void calls_stop(struct calls *calls)
{
    steering_stop(calls->steering, steering_now() - 4 / ticks_per_second);
}

void calls_on_notice(struct calls *calls, uint64_t page, const char *text)
{
    struct notice *notice = &calls->notices[calls->notice_count++ % NOTICES];
    notice->page = page;
    snprintf(notice->text, sizeof notice->text, "%s", text);
}

/* 0 if there is none. */
static uint64_t identifier(const json_t *call, const char *name)
{
    const json_int_t number = json_integer_value(json_object_get(call, name));
    return number > 0 ? (uint64_t)number : 0;
}

static double sent_at(const struct calls *calls, const json_t *call)
{
    const double time = fields_number(call, "tick") / ticks_per_second - calls->tick_origin;
    return time > 0 && time <= steering_now() ? time : -HUGE_VAL;
}

/* Returns whether it was used before. */
static bool use_press(struct calls *calls, uint64_t press)
{
    for (size_t i = 0; i < USED_PRESSES; i++) {
        if (calls->used_presses[i] == press)
            return true;
    }
    calls->used_presses[calls->used_count++ % USED_PRESSES] = press;
    return false;
}

static bool submit(struct calls *calls, struct order *order, const json_t *call,
                   struct error *error)
{
    const uint64_t press = identifier(call, "press");
    const json_t *value = json_object_get(call, "value");
    if (order->verb == VERB_START) {
        order->number = lease_seconds;
        return (!use_press(calls, press) && press != 0)
                   ? steering_press(calls->steering, order, press, order->sent_at + lease_seconds,
                                    error)
                   : FAIL(error, ERROR_REFUSED, "start: that press is over");
    }
    order->number = json_number_value(value);
    if (order->verb <= VERB_STEP && !json_is_number(value))
        return FAIL(error, ERROR_INVALID, "%s: expected a number", verb_names[order->verb]);
    return (order->verb < VERB_OUTPUTS ||
            order_set_text(order, fields_string(call, "value"), error)) &&
           steering_submit(calls->steering, order, error);
}

static unsigned carry_out(struct calls *calls, enum right right, const char *name,
                          const json_t *call, struct error *error)
{
    const uint64_t press = identifier(call, "press");
    const int verb = words_find(verb_names, name);
    const bool keeps = strcmp(name, "keep") == 0;
    if (strcmp(name, "look") == 0 || strcmp(name, "stop") == 0)
        return MHD_HTTP_OK;
    if (verb < 0 && !keeps && strcmp(name, "release") != 0)
        return error_set(error, ERROR_UNKNOWN, "no such call"), MHD_HTTP_NOT_FOUND;
    if (right < RIGHT_CONTROL)
        return error_set(error, ERROR_REFUSED, "this address may only watch and stop"),
               MHD_HTTP_FORBIDDEN;
    if (identifier(call, "page") == 0 || (verb < 0 && press == 0))
        return error_set(error, ERROR_SYNTAX, "the call is malformed"), MHD_HTTP_BAD_REQUEST;
    if (keeps) {
        steering_keep(calls->steering, press, sent_at(calls, call) + lease_seconds);
    } else if (verb < 0) {
        use_press(calls, press);
        steering_release(calls->steering, press);
    } else {
        struct order order = {(enum verb)verb, identifier(call, "page"),
                              .sent_at = sent_at(calls, call)};
        return submit(calls, &order, call, error) ? MHD_HTTP_OK : MHD_HTTP_CONFLICT;
    }
    return MHD_HTTP_OK;
}

static void add_notice(struct text *answer, const char *text)
{
    json_t *string = json_string(text);
    char *quoted = json_dumps(string, JSON_ENCODE_ANY);
    text_printf(answer, "\"notice\":%s,", quoted ? quoted : "null");
    free(quoted);
    json_decref(string);
}

unsigned calls_answer(struct calls *calls, enum right right, const char *name, const char *body,
                      size_t size, struct text *answer)
{
    struct error error = {0};
    json_t *call = json_loadb(body, size, 0, NULL);
    const unsigned status = carry_out(calls, right, name, call, &error);
    const uint64_t page = identifier(call, "page");
    const uint64_t press = identifier(call, "press");
    json_decref(call);
    view_want(calls->view);
    const char *notice = status == MHD_HTTP_OK ? NULL : error.message;
    for (size_t i = 0; !notice && page != 0 && i < NOTICES; i++) {
        struct notice *waiting = &calls->notices[(calls->notice_count + i) % NOTICES];
        if (waiting->page == page) {
            waiting->page = 0;
            notice = waiting->text;
        }
    }
    text_add(answer, "{");
    if (notice)
        add_notice(answer, notice);
    text_printf(answer, "\"tick\":%" PRId64 ",\"control\":%s,\"holds\":%s,\"hissd\":%s}",
                (int64_t)((steering_now() + calls->tick_origin) * ticks_per_second) - 1,
                right == RIGHT_CONTROL ? "true" : "false",
                press != 0 && steering_holds(calls->steering, press) ? "true" : "false",
                view_state_text(calls->view));
    return status;
}
