/* liblo reads the messages. Its own walk through bundles would match patterns, and queue. */
#include "remote/osc/packet.h"

#include "settings/number.h"
#include "settings/words.h"

#include <arpa/inet.h>
#include <lo/lo.h>
#include <math.h>
#include <string.h>

enum { WORD_BYTES = 4, BUNDLE_HEAD_BYTES = 16, MOST_DEPTH = 4, SPARE_BYTES = 16 };

static const char bundle_mark[] = "#bundle";
static const double seconds_from_1900_to_1970 = 2208988800;

/* Senders stamp a bundle with their own present, and no two clocks agree. */
static const double clock_slack_seconds = 0.05;

struct reader {
    double unix_seconds;
    void (*take)(void *owner, const struct osc_message *message);
    void *owner;
};

static uint32_t word_at(const char *bytes)
{
    uint32_t word = 0;
    memcpy(&word, bytes, sizeof word);
    return ntohl(word);
}

static void read_argument(struct osc_message *message, lo_type type, lo_arg *argument)
{
    union {
        int64_t whole;
        double real;
    } wide = {0}; /* in the packet they are not aligned */
    if (type == LO_INT64 || type == LO_DOUBLE)
        memcpy(&wide, (const void *)argument, sizeof wide);
    message->argument = OSC_NUMBER;
    if (type == LO_INT32 || type == LO_FLOAT) {
        lo_arg narrow;
        memcpy(&narrow, (const void *)argument, WORD_BYTES);
        message->number = type == LO_INT32 ? (double)narrow.i : (double)narrow.f;
    } else if (type == LO_INT64 || type == LO_DOUBLE) {
        message->number = type == LO_INT64 ? (double)wide.whole : wide.real;
    } else if (type == LO_TRUE || type == LO_FALSE) {
        message->number = type == LO_TRUE;
    } else if (type == LO_STRING || type == LO_SYMBOL) {
        message->argument = OSC_TEXT;
        message->text = (const char *)argument;
    } else {
        message->argument = type == LO_NIL || type == LO_INFINITUM ? OSC_NONE : OSC_UNFIT;
    }
}

static bool read_message(const struct reader *reader, const char *bytes, size_t size, bool early)
{
    /* liblo looks at a few bytes before it checks that they are there. */
    _Alignas(double) char copy[OSC_MOST_BYTES + SPARE_BYTES];
    memcpy(copy, bytes, size);
    memset(copy + size, 0, SPARE_BYTES);
    if (*copy != '/')
        return false;
    struct osc_message message = {copy, early, OSC_UNFIT, 0, ""};
    const size_t tags = (strlen(copy) / WORD_BYTES + 1) * WORD_BYTES;
    const bool bare = tags >= size; /* as the oldest senders leave it, with no type tags */
    /* liblo trusts the size that a blob states, so only what a control takes goes to it. */
    const bool fit = !bare && copy[tags] == ',' && strlen(copy + tags) <= 2 &&
                     strchr("ifhdTFsSNI", copy[tags + 1]);
    lo_message parsed = fit ? lo_message_deserialise(copy, size, NULL) : NULL;
    if (bare || (parsed && lo_message_get_argc(parsed) == 0))
        message.argument = OSC_NONE;
    else if (parsed)
        read_argument(&message, (lo_type)*lo_message_get_types(parsed),
                      *lo_message_get_argv(parsed));
    reader->take(reader->owner, &message);
    if (parsed)
        lo_message_free(parsed);
    return true;
}

/* Time tags wrap in 2036, so the difference is taken as they do. */
static bool is_early(const struct reader *reader, const char *tag)
{
    const double now = reader->unix_seconds + seconds_from_1900_to_1970;
    const double time = word_at(tag) + ldexp(word_at(tag + WORD_BYTES), -32);
    return word_at(tag) != 0 && remainder(time - now, ldexp(1, 32)) > clock_slack_seconds;
}

bool osc_packet_read(const void *bytes, size_t size, double unix_seconds,
                     void (*take)(void *owner, const struct osc_message *message), void *owner)
{
    const struct reader reader = {unix_seconds, take, owner};
    struct {
        const char *end;
        bool early;
    } levels[MOST_DEPTH + 1] = {{(const char *)bytes + size, false}};
    const char *at = bytes;
    size_t depth = 0;
    while (size <= OSC_MOST_BYTES) {
        if (size >= BUNDLE_HEAD_BYTES && memcmp(at, bundle_mark, sizeof bundle_mark) == 0) {
            if (depth++ == MOST_DEPTH)
                return false;
            levels[depth].end = at + size;
            levels[depth].early =
                levels[depth - 1].early || is_early(&reader, at + sizeof bundle_mark);
            at += BUNDLE_HEAD_BYTES;
        } else if (read_message(&reader, at, size, levels[depth].early)) {
            at += size;
        } else {
            return false;
        }
        while (depth > 0 && at == levels[depth].end)
            depth--;
        if (depth == 0)
            return true;
        const size_t left = (size_t)(levels[depth].end - at);
        if (left < WORD_BYTES || word_at(at) > left - WORD_BYTES)
            return false;
        size = word_at(at);
        at += WORD_BYTES;
    }
    return false;
}

bool osc_message_number(const struct osc_message *message, double *number, struct error *error)
{
    static const char *const switches[] = {"false", "true", "off", "on", NULL};
    const char *text = message->text;
    *number = message->argument == OSC_NUMBER ? message->number : (double)NAN;
    if (words_find(switches, text) >= 0)
        *number = words_find(switches, text) % 2;
    else if (*text && number_parse(text, UNIT_DBFS, number) != NUMBER_OK &&
             number_parse(text, UNIT_DB, number) != NUMBER_OK)
        *number = (double)NAN;
    return isfinite(*number) || FAIL(error, ERROR_INVALID, "expected one number");
}
