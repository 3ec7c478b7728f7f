#include "tool/rig/baseline.h"

#include "base/lines.h"
#include "base/memory.h"
#include "tool/output.h"
#include "tool/rig/measure_report.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

enum { BASELINE_VERSION = 1, MOST_BYTES = 16 << 20 };

static const char format_name[] = "hiss-baseline";

/* The lists of numbers in a signature. */
static const struct list {
    const char *name;
    size_t offset;
    size_t count;
    int decimals;
} lists[] = {
    {"gain-db", offsetof(struct signature, gain_db), RESPONSE_BANDS, 2},
    {"least-db", offsetof(struct signature, least_db), RESPONSE_BANDS, 2},
    {"most-db", offsetof(struct signature, most_db), RESPONSE_BANDS, 2},
    {"degrees", offsetof(struct signature, degrees), SIGNATURE_PHASES, 1},
};

struct baseline_entry *baseline_add(struct baseline *baseline, size_t output, const char *name)
{
    baseline->entries =
        memory_resize(baseline->entries, baseline->count + 1, sizeof *baseline->entries);
    struct baseline_entry *entry = &baseline->entries[baseline->count++];
    *entry = (struct baseline_entry){output, string_copy(name), {.delay_seconds = (double)NAN}};
    for (const struct list *list = lists; list < lists + COUNT(lists); list++) {
        for (size_t i = 0; i < list->count; i++)
            ((double *)((char *)&entry->signature + list->offset))[i] = (double)NAN;
    }
    return entry;
}

const struct baseline_entry *baseline_find(const struct baseline *baseline, size_t output)
{
    for (size_t i = 0; i < baseline->count; i++) {
        if (baseline->entries[i].output == output)
            return &baseline->entries[i];
    }
    return NULL;
}

void baseline_recalibrate(struct baseline *baseline, double full_scale_db)
{
    const double shift_db = baseline->full_scale_db - full_scale_db;
    for (size_t i = 0; isfinite(shift_db) && i < baseline->count; i++) {
        struct signature *signature = &baseline->entries[i].signature;
        for (size_t b = 0; b < RESPONSE_BANDS; b++) {
            signature->gain_db[b] += shift_db;
            signature->least_db[b] += shift_db;
            signature->most_db[b] += shift_db;
        }
    }
}

void baseline_free(struct baseline *baseline)
{
    for (size_t i = 0; i < baseline->count; i++)
        free(baseline->entries[i].name);
    free(baseline->entries);
    *baseline = (struct baseline){0};
}

static json_t *entry_to_json(const struct baseline_entry *entry)
{
    const struct signature *signature = &entry->signature;
    json_t *object = json_pack("{sIsssbso}", "output", (json_int_t)entry->output + 1, "name",
                               entry->name, "heard", signature->heard, "delay-ms",
                               json_figure(1000 * signature->delay_seconds, 4));
    for (const struct list *list = lists; list < lists + COUNT(lists); list++) {
        const double *numbers = (const double *)((const char *)signature + list->offset);
        json_t *array = json_array();
        for (size_t i = 0; i < list->count; i++)
            json_array_append_new(array, json_figure(numbers[i], list->decimals));
        json_object_set_new(object, list->name, array);
    }
    return object;
}

static void add_json(struct text *text, json_t *value)
{
    char *dump = json_dumps(value, JSON_ENCODE_ANY | JSON_REAL_PRECISION(10));
    text_add(text, dump);
    free(dump);
    json_decref(value);
}

bool baseline_save(const struct baseline *baseline, const char *path, struct error *error)
{
    struct text text = {0};
    text_printf(&text, "{\"format\": \"%s\", \"version\": %d, \"full-scale\": ", format_name,
                BASELINE_VERSION);
    add_json(&text, json_figure(baseline->full_scale_db, 3));
    for (size_t i = 0; i < baseline->count; i++) {
        text_add(&text, i == 0 ? ", \"outputs\": [\n" : ",\n");
        add_json(&text, entry_to_json(&baseline->entries[i]));
    }
    text_add(&text, "\n]}\n");
    const bool done = output_write_whole(path, &text, error);
    text_free(&text);
    return done;
}

/* No figure of a baseline comes near the limit, and one beyond it could overflow a sum. */
static bool read_figure(const json_t *value, double *number)
{
    *number = json_is_number(value) ? json_number_value(value) : (double)NAN;
    return json_is_null(value) || fabs(*number) < 1e5;
}

static bool read_entry(struct baseline *baseline, const json_t *object, struct error *error)
{
    const double number = json_number_value(json_object_get(object, "output"));
    if (number < 1 || number > MAX_CHANNELS || number != floor(number) ||
        baseline_find(baseline, (size_t)number - 1))
        return FAIL(error, ERROR_INVALID, "entry %zu has no \"output\" of its own from 1 to %d",
                    baseline->count + 1, MAX_CHANNELS);
    const char *name = json_string_value(json_object_get(object, "name"));
    struct signature *signature =
        &baseline_add(baseline, (size_t)number - 1, name ? name : "")->signature;
    const json_t *heard = json_object_get(object, "heard");
    const char *bad = json_is_boolean(heard) ? NULL : "heard";
    signature->heard = json_is_true(heard);
    if (!read_figure(json_object_get(object, "delay-ms"), &signature->delay_seconds))
        bad = "delay-ms";
    signature->delay_seconds /= 1000;
    for (const struct list *list = lists; list < lists + COUNT(lists); list++) {
        const json_t *array = json_object_get(object, list->name);
        double *numbers = (double *)((char *)signature + list->offset);
        for (size_t i = 0; i < list->count; i++) {
            if (json_array_size(array) != list->count ||
                !read_figure(json_array_get(array, i), &numbers[i]))
                bad = list->name;
        }
    }
    return !bad ||
           FAIL(error, ERROR_INVALID, "\"%s\" of output %g is missing or damaged", bad, number);
}

static bool read_root(struct baseline *baseline, const json_t *root, struct error *error)
{
    const char *format = json_string_value(json_object_get(root, "format"));
    const double version = json_number_value(json_object_get(root, "version"));
    const json_t *outputs = json_object_get(root, "outputs");
    if (!format || strcmp(format, format_name) != 0)
        return FAIL(error, ERROR_INVALID,
                    "it is not a baseline; \"hiss check save=FILE\" makes one");
    if (version == 0)
        return FAIL(error, ERROR_INVALID, "\"version\" is missing, or is not a number");
    if (version != BASELINE_VERSION)
        return FAIL(error, ERROR_INVALID, "it has version %g, and this hiss reads version %d",
                    version, BASELINE_VERSION);
    if (!read_figure(json_object_get(root, "full-scale"), &baseline->full_scale_db) ||
        json_array_size(outputs) == 0)
        return FAIL(error, ERROR_INVALID, "\"full-scale\" or \"outputs\" is missing or damaged");
    for (size_t i = 0; i < json_array_size(outputs); i++) {
        if (!read_entry(baseline, json_array_get(outputs, i), error))
            return false;
    }
    return true;
}

/* Through a line reader, which knows the encodings that an editor may have saved it in. */
static bool read_text(FILE *file, struct text *text, struct error *error)
{
    struct line_reader *reader = line_reader_new(file);
    struct line line;
    enum read_result result = READ_ITEM;
    while (text->length <= MOST_BYTES &&
           (result = line_reader_next(reader, &line, error)) == READ_ITEM)
        text_printf(text, "%s\n", line.text);
    line_reader_free(reader);
    if (result == READ_ITEM)
        error_set(error, ERROR_LIMIT, "it is too large for a baseline");
    return result == READ_END;
}

bool baseline_load(struct baseline *baseline, const char *path, struct error *error)
{
    *baseline = (struct baseline){0};
    FILE *file = fopen(path, "re");
    if (!file)
        return FAIL(error, ERROR_FAILED, "cannot read %s: %s", path, strerror(errno));
    struct text text = {0};
    json_error_t fault;
    bool done = read_text(file, &text, error);
    json_t *root = done ? json_loads(text_string(&text), 0, &fault) : NULL;
    if (done && !root)
        error_set(error, ERROR_SYNTAX, "it is not a baseline, or is damaged: line %d: %s",
                  fault.line, fault.text);
    done = root && read_root(baseline, root, error);
    if (!done)
        error_prefix(error, "%s", path);
    json_decref(root);
    text_free(&text);
    fclose(file);
    return done;
}
