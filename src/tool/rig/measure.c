/* `hiss measure`: one loudspeaker's response, through hissd or from two files. */
#include "tool/job.h"

#include "base/memory.h"
#include "base/paths.h"
#include "base/utf8.h"
#include "tool/report/plot.h"
#include "tool/rig/exports.h"
#include "tool/rig/pair.h"
#include "tool/rig/takes.h"

#include <stdlib.h>

static bool check_paths(const struct job *job, struct error *error)
{
    for (size_t i = 0, sounds = 0; i < job->out_paths.count; i++) {
        const char *path = job->out_paths.items[i];
        sounds += !exports_is_text(path);
        if (sounds > 1 && !*job->wishes.sent_path)
            return FAIL(error, ERROR_INVALID,
                        "%s: one sound file is written, for the impulse; two recordings are named "
                        "with sent= and heard=",
                        path);
        if (path_is_same_file(path, job->wishes.sent_path) ||
            path_is_same_file(path, job->wishes.heard_path) ||
            path_is_same_file(path, job->acoustics.microphone_path))
            return FAIL(error, ERROR_INVALID, "%s: it is read, and so is not overwritten", path);
        if (!exports_check(path, error))
            return false;
    }
    return !job->plot_path ||
           (plot_check_path(job->plot_path, error) && exports_check_place(job->plot_path, error));
}

static bool check_wishes(const struct job *job, struct error *error)
{
    static const char *const live_only[] = {"loop", "duration"};
    static const char *const files_only[] = {"mic", "full-scale"};
    const bool files = *job->wishes.sent_path;
    if (files != (*job->wishes.heard_path != '\0'))
        return FAIL(error, ERROR_INVALID, "sent= and heard= go together");
    for (size_t i = 0; i < COUNT(live_only); i++) {
        if (files && job_was_given(job, live_only[i]))
            return FAIL(error, ERROR_INVALID, "%s: is for hissd, not for two files", live_only[i]);
        if (!files && job_was_given(job, files_only[i]))
            return FAIL(error, ERROR_INVALID,
                        "%s: is for two files; hissd has its own, from \"hissctl %s\"",
                        files_only[i], i == 0 ? "mic" : "calibrate");
    }
    return true;
}

static bool choose_output(const struct stream *stream, const char *list, size_t *output,
                          struct error *error)
{
    struct output_set outputs;
    if (!takes_choose_outputs(stream, "output", list, &outputs, error))
        return false;
    size_t count = 0;
    for (size_t c = 0; c < MAX_CHANNELS; c++) {
        outputs.members[c] &= *list || stream_output_feeds(stream, c);
        *output = outputs.members[c] ? c : *output;
        count += outputs.members[c];
    }
    if (count == 0 && !*list)
        return FAIL(error, ERROR_REFUSED,
                    "no output is chosen and connected; see \"hissctl status\"");
    if (count != 1)
        return FAIL(error, ERROR_REFUSED,
                    "measure takes one output, and %zu are %s; name one, as in "
                    "output=1",
                    count, *list ? "named" : "chosen and connected");
    return stream_output_feeds(stream, *output) ||
           FAIL(error, ERROR_REFUSED,
                "output %zu feeds nothing; name its port with \"hissctl "
                "connect.%zu=PORT\"",
                *output + 1, *output + 1);
}

static bool check_loop(const struct stream *stream, const struct take_order *order,
                       struct error *error)
{
    bool referenced = false;
    for (size_t c = 0; c < stream->settings.channels; c++)
        referenced |=
            output_set_has(&stream->settings.reference, c) && stream_output_feeds(stream, c);
    if (order->loop == order->input)
        return FAIL(error, ERROR_INVALID, "loop: input %zu has the microphone", order->loop + 1);
    return stream_check_input(stream, "loop", order->loop, error) &&
           (referenced || FAIL(error, ERROR_REFUSED,
                               "loop: no reference output is connected; choose one with \"hissctl "
                               "reference=N\""));
}

/* `silence` is what to say if nothing is heard. */
static enum exit_status measure_live(const struct job *job, struct measurement *measurement,
                                     const char **silence, struct error *error)
{
    const struct wishes *wishes = &job->wishes;
    struct take_order order = {0, wishes->input - 1, wishes->loop > 0,
                               wishes->loop - (wishes->loop > 0), wishes->duration_seconds};
    struct take_result result = {0};
    struct stream stream;
    const bool done = stream_open(&stream, job->socket_path, error) &&
                      stream_check_input(&stream, "input", order.input, error) &&
                      choose_output(&stream, wishes->outputs, &order.output, error) &&
                      (!order.has_loop || check_loop(&stream, &order, error)) &&
                      takes_check_signal(&stream, error) &&
                      takes_measure(&stream, &order, &result, error);
    char *label = takes_label(&stream, order.output);
    *measurement = (struct measurement){result.response, string_printf("Output %s", label),
                                        stream_full_scale(&stream, order.input), order.has_loop};
    *silence = result.deaf ? "the input gives exact zeros: the microphone is muted, or its "
                             "source is not connected"
                           : "the microphone does not hear the noise: look at the amplifier, the "
                             "loudspeaker and the microphone, or raise the level or the duration";
    free(label);
    const enum exit_status status = done ? EXIT_DONE : stream.status;
    stream_close(&stream);
    return status;
}

static enum exit_status measure_files(const struct job *job, struct measurement *measurement,
                                      struct error *error)
{
    char name[ERROR_MESSAGE_SIZE];
    utf8_printable(name, sizeof name, job->wishes.heard_path);
    measurement->title = string_copy(name);
    const double full_scale_db = job->acoustics.full_scale_db;
    measurement->full_scale_db = isfinite(full_scale_db) ? full_scale_db : (double)NAN;
    return pair_measure(job, &measurement->response, error) ? EXIT_DONE : EXIT_REFUSED;
}

static bool write_files(const struct job *job, const struct measurement *measurement,
                        struct error *error)
{
    for (size_t i = 0; i < job->out_paths.count; i++) {
        if (!exports_write(measurement, job->out_paths.items[i], error))
            return false;
    }
    return !job->plot_path || measurement_draw(measurement, job->plot_path, error);
}

enum exit_status run_measure(const struct job *job, struct error *error)
{
    if (!check_wishes(job, error) || !check_paths(job, error))
        return EXIT_REFUSED;
    struct measurement measurement = {0};
    const char *silence = "the signal that was sent is not in what was heard";
    enum exit_status status = *job->wishes.sent_path
                                  ? measure_files(job, &measurement, error)
                                  : measure_live(job, &measurement, &silence, error);
    if (status == EXIT_DONE) {
        const bool done = measurement.response.heard ? write_files(job, &measurement, error)
                                                     : FAIL(error, ERROR_FAILED, "%s", silence);
        (job->json ? measurement_print_json : measurement_print_text)(&measurement);
        status = done ? EXIT_DONE : EXIT_REFUSED;
    }
    response_free(&measurement.response);
    free(measurement.title);
    return status;
}
