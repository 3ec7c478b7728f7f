#include "ctl/reading.h"

#include "client/fields.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

static double number_of(const json_t *value)
{
    return json_is_number(value) ? json_number_value(value) : (double)NAN;
}

bool reading_from_fields(struct reading *reading, const json_t *fields, size_t input)
{
    static const char *const endings[READING_KINDS] = {"f", "s", "eq", "fmax", "smax", "peak"};
    const char *unit = json_string_value(fields_numbered(fields, "unit", input));
    const json_t *bands = fields_numbered(fields, "bands-slow", input);
    *reading =
        (struct reading){.input = input,
                         .calibrated = unit && strcmp(unit, "spl") == 0,
                         .clipped_samples = number_of(fields_numbered(fields, "clipped", input)),
                         .lost_blocks = number_of(fields_numbered(fields, "lost", input)),
                         .seconds = number_of(fields_numbered(fields, "seconds", input))};
    for (size_t kind = 0; kind < READING_KINDS; kind++) {
        for (size_t weighting = 0; weighting < READING_WEIGHTINGS; weighting++) {
            char stem[16];
            snprintf(stem, sizeof stem, "l%c%s", "acz"[weighting], endings[kind]);
            reading->levels_db[kind][weighting] = number_of(fields_numbered(fields, stem, input));
        }
    }
    for (size_t band = 0; band < READING_BANDS; band++)
        reading->bands_db[band] = number_of(json_array_get(bands, band));
    return unit != NULL;
}

void reading_forget_levels(struct reading *reading)
{
    for (size_t kind = 0; kind < READING_KINDS; kind++) {
        for (size_t weighting = 0; weighting < READING_WEIGHTINGS; weighting++)
            reading->levels_db[kind][weighting] = (double)NAN;
    }
    for (size_t band = 0; band < READING_BANDS; band++)
        reading->bands_db[band] = (double)NAN;
}
