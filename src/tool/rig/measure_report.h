/* Shows the result of `hiss measure`: as text, as JSON, or as a picture. */
#pragma once

#include "analysis/response/response.h"

#include <jansson.h>
#include <math.h>

struct measurement {
    struct response response;
    char *title;          /* the output or the file, as printable text */
    double full_scale_db; /* NaN if the microphone is not calibrated */
    bool less_loop;       /* the delay is counted from that of a loop */
};

void measurement_print_text(const struct measurement *measurement);
void measurement_print_json(const struct measurement *measurement);
bool measurement_draw(const struct measurement *measurement, const char *path, struct error *error);

/* In dB SPL where there is a calibration, and else in dBFS. */
static inline double level_in_unit(double level_dbfs, double full_scale_db)
{
    return level_dbfs + (isnan(full_scale_db) ? 0 : full_scale_db);
}

/* Rounded to so many decimals; null unless it is finite. */
json_t *json_figure(double number, int decimals);

/* Prints the object on a line, and releases it. */
void json_print_report(json_t *report);
