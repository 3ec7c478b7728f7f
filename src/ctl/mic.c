#include "ctl/mic.h"

#include "client/exchange.h"
#include "ctl/show.h"
#include "ctl/verbs.h"
#include "files/text/microphone.h"
#include "protocol/reply.h"
#include "settings/settings.h"

#include <stdlib.h>
#include <string.h>

/* The setting travels in every `get`, `watch` and store, for up to 64 inputs. */
enum { MOST_CORRECTION_BYTES = 4000 };

static const double unnoticed_change_db = 0.05;

/* Counted from 1, or 0 if the word names none. */
static unsigned long input_of(const char *word)
{
    const unsigned long input = strtoul(word, NULL, 10);
    return word[strspn(word, "0123456789")] == '\0' && input <= MAX_INPUTS ? input : 0;
}

static int fail(int status, const struct error *error, bool json)
{
    show_error(error_code_name(error->code), error->message, json);
    return status;
}

/* Adds the reply's lines to `lines`, or shows the failure. */
static int send_correction(const struct correction *response, unsigned long input,
                           const struct options *options, struct text *lines)
{
    struct connection connection;
    struct error error;
    int status = connection_open_only(&connection, options->socket_path, 2, &error);
    if (status != EXIT_DONE)
        return fail(status, &error, options->json);
    struct text request = {0};
    text_printf(&request, "set correction.%lu=", input);
    correction_print(response, &request);
    text_add(&request, "\n");
    status = exchange_request(&connection, request.data, options->timeout_seconds, lines);
    if (status != EXIT_DONE)
        show_failure(text_string(lines), options->json);
    connection_close(&connection);
    text_free(&request);
    return status;
}

static int apply(struct microphone *microphone, unsigned long input, const struct options *options)
{
    struct correction *response = &microphone->response;
    const size_t given = response->count;
    const double change_db = correction_thin(response, MOST_CORRECTION_BYTES);
    struct text lines = {0};
    const int status = send_correction(response, input, options, &lines);
    if (change_db > unnoticed_change_db)
        reply_add(&lines, "warning",
                  "%zu of the file's %zu points are kept, which changes the response by up to "
                  "%.2f dB",
                  response->count, given, change_db);
    if (*microphone->sensitivity)
        reply_add(&lines, "warning",
                  "the file states a sensitivity (%s), but full-scale.%lu also depends on the "
                  "preamplifier, and is left as it was; \"hissctl calibrate %lu\" sets it",
                  microphone->sensitivity, input, input);
    if (status == EXIT_DONE && show_is_for_person(options->json)) {
        printf("input %lu is corrected by %zu points from %g Hz to %g Hz\n", input, response->count,
               response->points[0].hz, response->points[response->count - 1].hz);
        show_warnings(text_string(&lines));
    } else if (status == EXIT_DONE) {
        show_reply(COMMAND_SET, text_string(&lines), options->json);
    }
    text_free(&lines);
    return status;
}

int mic_run(const struct options *options)
{
    struct microphone microphone;
    struct error error;
    const unsigned long input = input_of(options->words.items[1]);
    if (input == 0) {
        error_set(&error, ERROR_SYNTAX, "usage: mic N FILE, where N is an input from 1 to %d",
                  MAX_INPUTS);
        return fail(EXIT_USAGE, &error, options->json);
    }
    const char *path = options->words.items[2];
    if (!microphone_load(&microphone, path, &error)) {
        fail(EXIT_REFUSED, &error, options->json);
        if (verb_is_among(path, "none off"))
            fprintf(stderr, "Did you mean \"set correction.%lu=none\"?\n", input);
        return EXIT_REFUSED;
    }
    const int status = apply(&microphone, input, options);
    microphone_free(&microphone);
    return status;
}
