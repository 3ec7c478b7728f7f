/* The types that a setting can have. Any thread. */
#pragma once

#include "design/spec.h"
#include "settings/number.h"
#include "settings/wiring.h"
#include "settings/words.h"

/* Which programs and files accept a setting. */
enum scope {
    SCOPE_SIGNAL = 1, /* the daemon, `hiss` and presets */
    SCOPE_FORMAT = 2, /* the daemon and `hiss` */
    SCOPE_DAEMON = 4,
    SCOPE_ALL = 7,
};

/* A word that stands for a number. */
struct number_word {
    const char *word;
    double number;
};

struct setting {
    const char *name;
    const char *initial; /* the default, as it would be typed */
    const char *help;
    const struct value_type *type;
    size_t offset; /* of its field */
    size_t size;
    enum scope scope;
    bool start_only;
    bool comes_first; /* others are read with its help, wherever it stands among them */
    bool per_output;  /* spelt NAME.N, like the next */
    bool per_input;
    bool in_texts; /* its field points to a struct texts */
    double min;
    double max;
    enum unit unit;
    struct number_word words[2];
    const char *const *choices;
};

static inline bool setting_is_numbered(const struct setting *setting)
{
    return setting->per_output || setting->per_input;
}

/* One value: a setting's field, and for NAME.N which output. */
struct slot {
    const struct setting *setting;
    void *field;
    size_t output;
};

enum json_form {
    JSON_FORM_STRING,
    JSON_FORM_NUMBER,
    JSON_FORM_SWITCH,
    JSON_FORM_LIST,
    JSON_FORM_NUMBERS, /* a comma list, with none for a gap */
};

struct value_type {
    /* False if the value is not accepted. Sets `error` only if it has more to say than that. */
    bool (*parse)(struct slot slot, enum operation operation, const char *text,
                  struct error *error);
    /* Adds the value, unquoted. The items of a list are separated by newlines. */
    void (*print)(struct slot slot, struct text *out);
    /* Adds what is accepted. */
    void (*describe)(const struct setting *setting, struct text *out);
    enum json_form json;
    bool steps; /* takes += and -= */
};

enum { NAME_BYTES = 200, MAX_CORRECTION_BYTES = 16000 };

struct output_set {
    bool all;
    bool members[MAX_CHANNELS];
};

static inline bool output_set_has(const struct output_set *set, size_t output)
{
    return set->all || set->members[output];
}

void output_set_remove(struct output_set *set, size_t output, size_t channels);

/* Adds all, none, or a list such as 1,3-4. */
void output_set_print(const struct output_set *set, struct text *out);

extern const struct value_type type_number;     /* double, or an array of them for NAME.N */
extern const struct value_type type_integer;    /* unsigned */
extern const struct value_type type_choice;     /* an enum */
extern const struct value_type type_switch;     /* bool */
extern const struct value_type type_name;       /* char[NAME_BYTES], from `min` to `max` long */
extern const struct value_type type_seed;       /* struct seed */
extern const struct value_type type_period;     /* struct period */
extern const struct value_type type_burst;      /* struct burst */
extern const struct value_type type_corners;    /* struct corners */
extern const struct value_type type_outputs;    /* struct output_set */
extern const struct value_type type_label;      /* struct texts * */
extern const struct value_type type_ports;      /* struct wiring */
extern const struct value_type type_port;       /* struct texts * */
extern const struct value_type type_correction; /* struct texts *, where none is an empty text */

/* A number from `min` to `max`. Like `parse`, sets `error` only if it has more to say. */
bool value_number_within(const char *text, enum unit unit, double min, double max, double *number,
                         struct error *error);
bool value_is_printable(const char *text);
bool value_is_port_name(const char *text);

/* The `print` of a setting that is `in_texts`. */
void value_print_text(struct slot slot, struct text *out);
