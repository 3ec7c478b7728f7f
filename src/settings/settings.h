/* All settings, and the one table that declares them. One thread at a time for each set. */
#pragma once

#include "settings/texts.h"
#include "settings/value.h"
#include "settings/wiring.h"

#include <limits.h>

enum server_mode { SERVER_JOIN, SERVER_OWN };

enum duplex { DUPLEX_AUTO, DUPLEX_ON, DUPLEX_OFF };

enum { SETTING_COUNT = 44, NUMBERED_SETTINGS = 7, RATE_AUTO = 0 };

/* Where a setting was last given, if not at a line of a file. */
#define GIVEN_NEVER 0U
#define GIVEN_AS_WORD UINT_MAX

/* Zeroed, it is empty. */
struct key_set {
    uint64_t bits[1 + NUMBERED_SETTINGS][MAX_CHANNELS / 64];
};

struct settings {
    struct spec spec;
    double level_dbfs;
    unsigned rate_hz;
    unsigned channels;
    bool play;
    double fade_seconds;
    struct output_set outputs;
    struct output_set invert;
    struct output_set reference;
    struct texts *names;
    double trims_db[MAX_CHANNELS];
    double protect_hz[MAX_CHANNELS]; /* 0 for off */
    struct wiring wiring;
    double stop_after_seconds; /* infinite for off */
    double resume_seconds;     /* infinite for always */
    unsigned inputs;
    struct texts *sources;
    double full_scales_db[MAX_INPUTS]; /* 0 for off */
    struct texts *corrections;
    double spl_limit_db; /* infinite for off, like the next two */
    double spl_most_db; /* the highest that it may be set to: the config file's, or else the next */
    double spl_argued_db; /* the command line's */
    double max_level_dbfs;
    enum server_mode server;
    char server_name[NAME_BYTES];
    char driver[NAME_BYTES];
    char device[NAME_BYTES];
    unsigned buffer_frames;
    enum duplex duplex;
    char driver_options[NAME_BYTES];
    char client_name[NAME_BYTES];
    char preset[NAME_BYTES]; /* the last that the config file or the command line names */
    bool remember;
    struct key_set left_out; /* stored values that did not fit, and that no request has named */
    unsigned given_at[SETTING_COUNT];
    struct key_set given; /* the same for each N of NAME.N, without the place */
};

extern const struct setting setting_table[SETTING_COUNT];

/* A setting, and for NAME.N which output or input. */
struct key {
    const struct setting *setting;
    size_t output;
};

/* Whether `name` is a setting within `scope`. A bare `trim` or `connect` is not. */
bool key_parse(struct key *key, const char *name, enum scope scope, struct error *error);

/* The row for `name`, with or without its .N, or NULL. */
const struct setting *setting_find(const char *name);

/* Steps a zeroed key through every value, with N up to `channels`. False at the end. */
bool key_next(struct key *key, size_t channels);

/* The same for the values that a daemon with these settings has. */
bool settings_next_key(const struct settings *settings, struct key *key);

/* Whether it has the key's output or input. The error has that code. */
bool settings_check_key(const struct settings *settings, struct key key, enum error_code code,
                        struct error *error);
bool settings_check_input(const struct settings *settings, size_t input, enum error_code code,
                          struct error *error);

/* Reads the number of an input that it has, and gives that from 0. */
bool settings_parse_input(const struct settings *settings, const char *word, size_t *input,
                          struct error *error);

enum { KEY_NAME_BYTES = 64 };

/* Returns the key as it is spelt, in `name` or in the table. */
const char *key_name(struct key key, char name[KEY_NAME_BYTES]);

bool key_set_has(const struct key_set *set, struct key key);
void key_set_put(struct key_set *set, struct key key, bool member);
void key_set_put_all(struct key_set *set, const struct key_set *keys, bool members);

/* Steps a zeroed key through the members. False at the end. */
bool key_set_next(const struct key_set *set, struct key *key);

/* Whether the word, NAME=VALUE, is to be applied before those that do not come first. */
bool assignment_comes_first(const char *word);

/* Sets any row's field in `base`. The error names the setting and what it accepts. */
bool setting_assign(struct key key, void *base, const struct assignment *assignment,
                    struct error *error);

/* Adds "Help. Accepts …. Default: …." */
void setting_describe(const struct setting *setting, struct text *out);

void settings_init(struct settings *settings);
void settings_copy(struct settings *copy, const struct settings *settings);
void settings_free(struct settings *settings);

/* Frees `settings`, and makes it a copy of `from`. */
void settings_replace(struct settings *settings, const struct settings *from);

bool settings_assign(struct settings *settings, const struct assignment *assignment,
                     enum scope scope, unsigned given_at, struct error *error);
bool settings_assign_word(struct settings *settings, const char *word, enum scope scope,
                          struct error *error);
void settings_reset(struct settings *settings, const struct setting *setting);
bool settings_was_given(const struct settings *settings, const char *name);
void settings_forget_given(struct settings *settings);

/* Copies one value. */
void settings_take(struct settings *settings, const struct settings *from, struct key key);

/* Adds the value alone, as value_type's `print` does. */
void settings_print_value(const struct settings *settings, struct key key, struct text *out);

/* Adds the value's lines of a config file, each after `prefix`. */
void settings_print(const struct settings *settings, struct key key, const char *prefix,
                    struct text *out);

bool settings_differ(const struct settings *a, const struct settings *b, struct key key);

/* Whether the two need different recipes at one rate. */
bool settings_signals_differ(const struct settings *a, const struct settings *b);

/* Steps a zeroed key through the values that differ between the two. False at the end. */
bool settings_next_difference(const struct settings *a, const struct settings *b, struct key *key);

/* The first output of that name, in any case, or MAX_CHANNELS. */
size_t settings_find_output(const struct settings *settings, const char *name);

/* Those of `outputs`, and with any of them those of `reference`. */
struct output_set settings_playing_outputs(const struct settings *settings);

/* Those of `connect.N`, and then those of `source.N`. For the caller to free. */
struct wiring settings_all_wires(const struct settings *settings);

/* Whether the `full-scale.N` of `origin` was meant for the source that `settings` has. */
bool settings_calibration_fits(const struct settings *origin, const struct settings *settings,
                               size_t input);

/*
 * Clears the `full-scale.N` of each input whose `source.N` is not as `before`, unless it is among
 * the given ones. Returns those inputs, a bit for each.
 */
uint64_t settings_clear_moved_calibrations(struct settings *settings,
                                           const struct settings *before);

/* Whether an own server is one end of a network link, whose other end sets the rate. */
bool settings_use_network(const struct settings *settings);

/* The rate to ask the server for, or RATE_AUTO. */
unsigned settings_wanted_rate(const struct settings *settings);
