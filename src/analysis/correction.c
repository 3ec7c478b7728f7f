#include "analysis/correction.h"

#include "base/memory.h"

#include <assert.h>
#include <locale.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { BAND_STEPS = 64, THINNING_ROUNDS = 24, MOST_QUOTED_BYTES = 40 };

static const double reference_hz = 1000;
static const double most_hz = 1e7;
static const double most_db = 200;

bool correction_add(struct correction *correction, double hz, double db, struct error *error)
{
    if (!(hz >= 0 && hz <= most_hz))
        return FAIL(error, ERROR_INVALID, "expected a frequency from 0 to %.0f Hz, not %g", most_hz,
                    hz);
    if (!(fabs(db) <= most_db))
        return FAIL(error, ERROR_INVALID, "expected a response from -%g to %g dB, not %g", most_db,
                    most_db, db);
    if (correction->count > 0 && hz <= correction->points[correction->count - 1].hz)
        return FAIL(error, ERROR_INVALID,
                    "the frequencies must rise, but %.10g Hz follows %.10g Hz", hz,
                    correction->points[correction->count - 1].hz);
    if (correction->count == CORRECTION_MOST_POINTS)
        return FAIL(error, ERROR_LIMIT, "a response has at most %d points", CORRECTION_MOST_POINTS);
    if (correction->count == correction->capacity) {
        correction->capacity = size_max(2 * correction->capacity, 16);
        correction->points =
            memory_resize(correction->points, correction->capacity, sizeof *correction->points);
    }
    correction->points[correction->count++] = (struct correction_point){hz + 0.0, db + 0.0};
    return true;
}

struct correction correction_copy(const struct correction *correction)
{
    const size_t count = correction->count;
    if (count == 0)
        return (struct correction){0};
    struct correction_point *points = memory_new(count, sizeof *points);
    return (struct correction){memcpy(points, correction->points, count * sizeof *points), count,
                               count};
}

void correction_free(struct correction *correction)
{
    free(correction->points);
    *correction = (struct correction){0};
}

/* Moves `text` past a decimal number and the spaces around it. */
static bool take_number(const char **text, double *number)
{
    const char *start = *text + strspn(*text, " \t");
    const size_t length = strspn(start, "0123456789.eE+-");
    const locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    char *end = NULL;
    *number = strtod_l(start, &end, plain);
    freelocale(plain);
    *text = end + strspn(end, " \t");
    return length > 0 && end == start + length;
}

static bool add_pair(struct correction *correction, const char *pair, size_t length,
                     struct error *error)
{
    const char *rest = pair;
    double hz = 0;
    double db = 0;
    if (!take_number(&rest, &hz) || *rest++ != ':' || !take_number(&rest, &db) ||
        rest != pair + length)
        return FAIL(error, ERROR_INVALID, "expected Hz:dB, such as 20:-1.5, not \"%.*s\"",
                    (int)size_min(length, MOST_QUOTED_BYTES), pair);
    return correction_add(correction, hz, db, error);
}

bool correction_parse(struct correction *correction, const char *text, struct error *error)
{
    struct correction read = {0};
    for (bool more = *text && strcasecmp(text, "none") != 0; more;) {
        const size_t length = strcspn(text, ",");
        if (!add_pair(&read, text, length, error)) {
            error_prefix(error, "point %zu", read.count + 1);
            correction_free(&read);
            return false;
        }
        more = text[length] != '\0';
        text += length + 1;
    }
    correction_free(correction);
    *correction = read;
    return true;
}

void correction_print(const struct correction *correction, struct text *out)
{
    if (correction->count == 0)
        text_add(out, "none");
    for (size_t i = 0; i < correction->count; i++) {
        text_add(out, i > 0 ? "," : "");
        text_add_number(out, correction->points[i].hz);
        text_add(out, ":");
        text_add_number(out, correction->points[i].db);
    }
}

static double given_db_at(const struct correction *correction, double hz)
{
    if (correction->count == 0)
        return 0;
    const struct correction_point *low = correction->points;
    const struct correction_point *high = low + correction->count - 1;
    if (hz <= low->hz || hz >= high->hz)
        return hz <= low->hz ? low->db : high->db;
    while (high - low > 1) {
        const struct correction_point *middle = low + (high - low) / 2;
        *(middle->hz <= hz ? &low : &high) = middle;
    }
    const double octaves = log2(high->hz) - log2(low->hz);
    const double share = isfinite(octaves) && octaves > 0 ? (log2(hz) - log2(low->hz)) / octaves
                                                          : (hz - low->hz) / (high->hz - low->hz);
    return low->db + share * (high->db - low->db);
}

double correction_db_at(const struct correction *correction, double hz)
{
    return given_db_at(correction, hz) - given_db_at(correction, reference_hz);
}

double correction_band_db(const struct correction *correction, double centre_hz)
{
    double power = 0;
    for (int i = 0; i < BAND_STEPS; i++) {
        const double hz = centre_hz * pow(10, 0.1 * ((i + 0.5) / BAND_STEPS - 0.5));
        power += pow(10, correction_db_at(correction, hz) / 10);
    }
    return 10 * log10(power / BAND_STEPS);
}

static bool fits(const struct correction *correction, size_t most_bytes)
{
    /* The shortest point is "1:0,". */
    if (correction->count > most_bytes / 4 + 1)
        return false;
    struct text text = {0};
    correction_print(correction, &text);
    const size_t length = text.length;
    text_free(&text);
    return length <= most_bytes;
}

/* To a hundredth of a decibel, and to five digits or a thousandth of a hertz. */
static struct correction rounded(const struct correction *correction)
{
    struct correction result = correction_copy(correction);
    result.count = 0;
    for (size_t i = 0; i < correction->count; i++) {
        const struct correction_point *point = &correction->points[i];
        const double scale = pow(10, fmin(3, fmax(0, 4 - floor(log10(point->hz)))));
        const double hz = round(point->hz * scale) / scale;
        if (result.count == 0 || hz > result.points[result.count - 1].hz)
            result.points[result.count++] =
                (struct correction_point){hz, round(point->db * 100) / 100 + 0.0};
    }
    return result;
}

/*
 * The farthest point that a line from `from` can reach while it passes those between within the
 * tolerance. No line skips the points beside 1 kHz, since all else is counted from there.
 */
static size_t farthest_point(const struct correction *all, size_t from, double tolerance_db)
{
    const struct correction_point *start = &all->points[from];
    double least_slope = -HUGE_VAL;
    double most_slope = HUGE_VAL;
    size_t farthest = from + 1;
    for (size_t i = from + 1; start->hz > 0 && i < all->count && least_slope <= most_slope; i++) {
        const struct correction_point *point = &all->points[i];
        if (i > from + 1 && start->hz < reference_hz && point->hz > reference_hz)
            break;
        const double run = log(point->hz / start->hz);
        const double rise = point->db - start->db;
        if (rise / run >= least_slope && rise / run <= most_slope)
            farthest = i;
        least_slope = fmax(least_slope, (rise - tolerance_db) / run);
        most_slope = fmin(most_slope, (rise + tolerance_db) / run);
        if (start->hz < reference_hz && point->hz >= reference_hz)
            break;
    }
    return farthest;
}

/* `kept` has room for all the points. */
static void keep_within(struct correction *kept, const struct correction *all, double tolerance_db)
{
    kept->count = 0;
    for (size_t i = 0; i < all->count; i = farthest_point(all, i, tolerance_db))
        kept->points[kept->count++] = all->points[i];
}

double correction_thin(struct correction *correction, size_t most_bytes)
{
    assert(most_bytes >= CORRECTION_FEWEST_BYTES);
    if (fits(correction, most_bytes))
        return 0;
    struct correction all = rounded(correction);
    struct correction kept = correction_copy(&all);
    /* A bisection finds the least tolerance whose text fits. */
    double too_tight_db = 1e-4;
    double enough_db = 4 * most_db;
    for (int i = 0; i < THINNING_ROUNDS; i++) {
        const double tolerance_db = sqrt(too_tight_db * enough_db);
        keep_within(&kept, &all, tolerance_db);
        *(fits(&kept, most_bytes) ? &enough_db : &too_tight_db) = tolerance_db;
    }
    keep_within(&kept, &all, enough_db);
    double change_db = 0;
    for (size_t i = 0; i < correction->count; i++) {
        const double hz = correction->points[i].hz;
        change_db =
            fmax(change_db, fabs(correction_db_at(&kept, hz) - correction_db_at(correction, hz)));
    }
    correction_free(&all);
    correction_free(correction);
    *correction = kept;
    return change_db;
}
