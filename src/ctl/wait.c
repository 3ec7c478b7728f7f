#include "ctl/wait.h"

#include "base/clock.h"
#include "client/exchange.h"
#include "client/fields.h"
#include "ctl/show.h"
#include "ctl/verbs.h"

#include <math.h>

static const double usual_seconds = 10;
static const double longest_seconds = 1e7;
static const double pause_seconds = 0.05;
static const double shortest_look_seconds = 0.5; /* so that `wait 0` hears an answer */

/* Leaves the status in `lines`, or else "CODE: message". Returns an exit status. */
static int look(const char *socket_path, double seconds, struct text *lines)
{
    struct connection connection;
    struct error error;
    text_truncate(lines, 0);
    int status = connection_open_only(&connection, socket_path, seconds, &error);
    if (status != EXIT_DONE) {
        text_printf(lines, "%s: %s", error_code_name(error.code), error.message);
        return status;
    }
    status = exchange_query(&connection, "status\n", seconds, lines);
    connection_close(&connection);
    if (status != EXIT_DONE)
        return EXIT_UNREACHABLE;
    json_t *fields = fields_parse(text_string(lines), true);
    if (!verb_is_among(fields_string(fields, "state"), "playing silent")) {
        text_truncate(lines, 0);
        text_printf(lines, "failed: hissd has no running server: %s",
                    fields_string(fields, "problem"));
        status = EXIT_UNREACHABLE;
    }
    json_decref(fields);
    return status;
}

int wait_run(const struct options *options)
{
    double seconds = usual_seconds;
    struct error error;
    if (options->words.count > 1 && !value_number_within(options->words.items[1], UNIT_SECONDS, 0,
                                                         longest_seconds, &seconds, &error)) {
        show_error("invalid", "wait: expected 0 to 10000000 s", options->json);
        return EXIT_USAGE;
    }
    const double deadline = clock_seconds() + seconds;
    struct text lines = {0};
    int status = EXIT_UNREACHABLE;
    for (;; clock_sleep(pause_seconds)) {
        const double left_seconds = fmin(deadline - clock_seconds(), options->timeout_seconds);
        status = look(options->socket_path, fmax(left_seconds, shortest_look_seconds), &lines);
        if (status != EXIT_UNREACHABLE || clock_seconds() >= deadline)
            break;
    }
    if (status != EXIT_DONE)
        show_failure(text_string(&lines), options->json);
    else if (show_is_for_person(options->json))
        show_result("", text_string(&lines), NULL);
    else
        show_reply(COMMAND_SET, "", options->json);
    text_free(&lines);
    return status;
}
