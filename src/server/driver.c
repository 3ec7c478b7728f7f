#include "server/driver.h"

#include "base/clock.h"
#include "server/card.h"
#include "server/parameters.h"
#include "server/reservation.h"

#include <jack/jack.h>
#include <stdio.h>
#include <string.h>

enum { DUMMY_MOST_PORTS = 250, SPARE_PORTS = 512, START_ATTEMPTS = 15 };

/*
 * Each failed open in a switch makes JACK2 count one driver too few, and it has two to begin with.
 */
enum { MOST_FAILED_OPENS = 2 };

/* What libjackserver has complained of on this thread. Its real-time thread's is never read. */
static _Thread_local char complaints[600];

/* The ALSA driver opens a card that cannot play, and says so only in a complaint. */
static _Thread_local bool capture_only;

static void note_complaint(const char *message)
{
    capture_only |= strstr(message, "capture-only") != NULL;
    const size_t used = strlen(complaints);
    snprintf(complaints + used, sizeof complaints - used, "%s%s", used ? "; " : "", message);
    for (char *at = strchr(complaints, '\n'); at; at = strchr(at, '\n'))
        *at = ' ';
}

static void ignore_message(UNUSED const char *message)
{
}

void driver_catch_messages(void)
{
    jack_set_error_function(note_complaint);
    jack_set_info_function(ignore_message);
}

static jackctl_driver_t *find_driver(jackctl_server_t *server, const char *name,
                                     struct error *error)
{
    struct text names = {0};
    jackctl_driver_t *found = NULL;
    for (const JSList *list = jackctl_server_get_drivers_list(server); list; list = list->next) {
        if (jackctl_driver_get_type(list->data) != JackMaster)
            continue;
        text_printf(&names, "%s%s", names.length ? ", " : "", jackctl_driver_get_name(list->data));
        if (strcasecmp(jackctl_driver_get_name(list->data), name) == 0)
            found = list->data;
    }
    if (!found)
        error_set(error, ERROR_INVALID, "driver: this JACK has %s, not \"%s\"", text_string(&names),
                  name);
    text_free(&names);
    return found;
}

static const JSList *parameters_of(const struct driver *driver)
{
    return jackctl_driver_get_parameters(driver->handle);
}

/* `driver-options` may name a device of its own for either direction. */
static void name_device(const struct driver *driver, const char *direction, char *device)
{
    const union jackctl_parameter_value own = parameter_get(parameters_of(driver), direction);
    const union jackctl_parameter_value both = parameter_get(parameters_of(driver), "device");
    snprintf(device, JACK_PARAM_STRING_MAX + 1, "%s",
             strcmp(own.str, "none") != 0 ? own.str : both.str);
}

static bool configure(struct driver *driver, struct error *error)
{
    const struct options *options = driver->options;
    const JSList *parameters = parameters_of(driver);
    const bool is_dummy = words_equal(options->driver, "dummy");
    parameter_set_number(parameters, "rate", options->rate_hz);
    parameter_set_number(parameters, "period", options->period_frames);
    if (is_dummy && options->channels > 2)
        parameter_set_number(parameters, "playback",
                             options->channels < DUMMY_MOST_PORTS ? options->channels
                                                                  : DUMMY_MOST_PORTS);
    if (is_dummy && options->duplex == DUPLEX_OFF)
        parameter_set_number(parameters, "capture", 0);
    if (!is_dummy && !driver->is_alsa && options->duplex == DUPLEX_OFF)
        return FAIL(error, ERROR_INVALID,
                    "duplex: off is for alsa and dummy; for driver=%s use driver-options",
                    options->driver);
    if (*options->device && !parameter_set_string(parameters, "device", options->device))
        return FAIL(error, ERROR_INVALID, "device: driver=%s takes none", options->driver);
    if (!parameters_apply(parameters, options->driver, options->driver_options, error))
        return false;
    if (is_dummy && (parameter_get(parameters, "playback").ui > DUMMY_MOST_PORTS ||
                     parameter_get(parameters, "capture").ui > DUMMY_MOST_PORTS))
        return FAIL(error, ERROR_INVALID,
                    "driver-options: the dummy driver has %d ports a side at most",
                    DUMMY_MOST_PORTS);
    if (driver->is_alsa) {
        name_device(driver, "playback", driver->playback_device);
        name_device(driver, "capture", driver->capture_device);
        driver->capture_channels = parameter_get(parameters, "inchannels").ui;
    }
    return true;
}

static struct stream stream_of(const struct driver *driver, bool capture, unsigned rate_hz)
{
    const JSList *parameters = parameters_of(driver);
    const unsigned periods = parameter_get(parameters, "nperiods").ui;
    return (struct stream){
        .device = capture ? driver->capture_device : driver->playback_device,
        .capture = capture,
        .rate_hz = rate_hz,
        .period_frames = driver->options->period_frames,
        .periods = periods > 2 ? periods : 2,
        .channels =
            capture ? driver->capture_channels : parameter_get(parameters, "outchannels").ui,
        .shorts_first = parameter_get(parameters, "shorts").b,
    };
}

/* With TRIAL_OTHER_RATE, `rate_hz` becomes the nearest that the card has. */
static enum trial try_stream(const struct driver *driver, bool capture, unsigned *rate_hz,
                             struct error *error)
{
    const struct stream outputs = stream_of(driver, false, *rate_hz);
    struct stream stream = stream_of(driver, capture, *rate_hz);
    const enum trial trial = card_try(&stream, capture ? &outputs : NULL, error);
    if (trial != TRIAL_GOOD)
        error_set(error, ERROR_FAILED, "the %s of %s %s", capture ? "inputs" : "outputs",
                  stream.device, error->message);
    *rate_hz = stream.rate_hz;
    return trial;
}

/* Sets the ALSA driver up with the card's inputs or without. False if `duplex=on` cannot be had. */
static bool choose_inputs(struct driver *driver, unsigned rate_hz, struct error *error)
{
    const JSList *parameters = parameters_of(driver);
    const enum duplex duplex = driver->options->duplex;
    struct error cause;
    const enum trial trial =
        duplex == DUPLEX_OFF ? TRIAL_ABSENT : try_stream(driver, true, &rate_hz, &cause);
    if (trial != TRIAL_GOOD && duplex == DUPLEX_ON)
        return FAIL(error, ERROR_FAILED, "duplex=on: %s", cause.message);
    driver->note.message[0] = '\0';
    const bool named = strcmp(driver->capture_device, driver->playback_device) != 0;
    if (trial != TRIAL_GOOD && duplex == DUPLEX_AUTO && (trial != TRIAL_ABSENT || named))
        error_set(&driver->note, ERROR_FAILED, "playing without inputs, as %s", cause.message);
    parameter_set_string(parameters, "playback", driver->playback_device);
    parameter_set_number(parameters, "inchannels",
                         trial == TRIAL_GOOD ? driver->capture_channels : 0);
    if (trial == TRIAL_GOOD)
        return parameter_set_string(parameters, "capture", driver->capture_device);
    return jackctl_parameter_reset(parameter_find(parameters, "capture"));
}

/* Only JACK's own failure is final here. `hint` gets what ALSA said, which is clearer. */
static bool prepare_card(struct driver *driver, struct error *hint, struct error *error)
{
    const int card = card_number(driver->playback_device);
    const int capture_card =
        driver->options->duplex == DUPLEX_OFF ? card : card_number(driver->capture_device);
    if (capture_card != card)
        reservation_take(capture_card, driver->capture_device, error);
    const bool reserved = reservation_take(card, driver->playback_device, error);
    enum trial trial = try_stream(driver, false, &driver->rate_hz, hint);
    if (!reserved &&
        trial == TRIAL_BUSY) /* else the owner plays on another of the card's devices */
        return false;
    for (int attempt = 1;
         trial == TRIAL_BUSY && reservation_was_handed_over() && attempt < START_ATTEMPTS;
         attempt++) {
        clock_sleep(0.1);
        trial = try_stream(driver, false, &driver->rate_hz, hint);
    }
    if (trial == TRIAL_GOOD || trial == TRIAL_OTHER_RATE)
        hint->message[0] = '\0';
    if (trial == TRIAL_ABSENT) {
        struct text cards = {0};
        card_list(&cards);
        error_set(
            error, ERROR_FAILED,
            "cannot open driver=alsa device=%s: device=%s cannot be opened for playback%s; %s",
            driver->playback_device, driver->playback_device, strrchr(hint->message, ':'),
            cards.data);
        text_free(&cards);
        return false;
    }
    parameter_set_number(parameters_of(driver), "rate", driver->rate_hz);
    return choose_inputs(driver, driver->rate_hz, error);
}

static bool open_server(const struct driver *driver, const struct error *hint, struct error *error)
{
    const struct options *options = driver->options;
    /* The helper of a hissd that was just killed may still be closing. */
    for (int attempt = 1;; attempt++) {
        complaints[0] = '\0';
        if (jackctl_server_open(driver->server, driver->handle))
            return true;
        if (!strstr(complaints, "already active"))
            return FAIL(error, ERROR_FAILED, "cannot open driver=%s%s%s: %s", options->driver,
                        *options->device ? " device=" : "", options->device,
                        hint->message[0] ? hint->message : complaints);
        if (attempt == START_ATTEMPTS)
            return FAIL(error, ERROR_FAILED,
                        "a JACK server named \"%s\" is running already; use server=join, or "
                        "another server-name",
                        options->name);
        clock_sleep(0.1);
    }
}

bool driver_start(struct driver *driver, jackctl_server_t *server, const struct options *options,
                  struct error *error)
{
    *driver = (struct driver){.options = options,
                              .server = server,
                              .handle = find_driver(server, options->driver, error),
                              .is_alsa = words_equal(options->driver, "alsa"),
                              .rate_hz = options->rate_hz};
    const JSList *engine = jackctl_server_get_parameters(server);
    parameter_set_string(engine, "name", options->name);
    parameter_set_number(engine, "port-max", SPARE_PORTS + 3 * options->channels);
    struct error hint = {0};
    if (!driver->handle || !configure(driver, error) ||
        (driver->is_alsa && !prepare_card(driver, &hint, error)) ||
        !open_server(driver, &hint, error))
        return false;
    if (!capture_only && jackctl_server_start(server))
        return true;
    error_set(error, ERROR_FAILED, "cannot start driver=%s: %s", options->driver,
              hint.message[0] ? hint.message : complaints);
    jackctl_server_close(server);
    return false;
}

static bool switch_to(struct driver *driver, jackctl_driver_t *handle, unsigned rate_hz,
                      struct error *error)
{
    complaints[0] = '\0';
    parameter_set_number(jackctl_driver_get_parameters(handle), "rate", rate_hz);
    if (jackctl_server_switch_master(driver->server, handle))
        return true;
    driver->failed_opens++;
    driver->failed_hz = rate_hz;
    return FAIL(error, ERROR_FAILED, "%s", complaints);
}

/* Runs the clients on a dummy driver with no ports, so that the card is free to be tried. */
static bool park(struct driver *driver, struct error *error)
{
    jackctl_driver_t *dummy = find_driver(driver->server, "dummy", error);
    const JSList *parameters = dummy ? jackctl_driver_get_parameters(dummy) : NULL;
    parameter_set_number(parameters, "period", driver->options->period_frames);
    parameter_set_number(parameters, "capture", 0);
    parameter_set_number(parameters, "playback", 0);
    return dummy && switch_to(driver, dummy, driver->rate_hz, error);
}

static bool open_at(struct driver *driver, unsigned rate_hz, struct error *error)
{
    unsigned nearest_hz = rate_hz;
    if (driver->is_alsa && (try_stream(driver, false, &nearest_hz, error) != TRIAL_GOOD ||
                            !choose_inputs(driver, rate_hz, error)))
        return false;
    return driver->failed_opens < MOST_FAILED_OPENS &&
           switch_to(driver, driver->handle, rate_hz, error);
}

enum switch_result driver_switch(struct driver *driver, unsigned rate_hz, struct error *error)
{
    if (!parameter_find(parameters_of(driver), "rate")) {
        error_set(error, ERROR_REFUSED, "with driver=%s the other end sets the rate",
                  driver->options->driver);
        return SWITCH_REFUSED;
    }
    if (rate_hz == driver->failed_hz) {
        error_set(error, ERROR_FAILED,
                  "the driver has failed at that rate before; restart hissd to try it again");
        return SWITCH_REFUSED;
    }
    if (driver->is_alsa && !park(driver, error))
        return SWITCH_FATAL;
    if (open_at(driver, rate_hz, error)) {
        driver->rate_hz = rate_hz;
        return SWITCH_DONE;
    }
    struct error ignored;
    return open_at(driver, driver->rate_hz, &ignored) ? SWITCH_REFUSED : SWITCH_FATAL;
}
