#include "files/text/preamble.h"

#include "base/memory.h"
#include "files/text/timebase.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define DIGITS "0123456789"

/* A vague label counts only where no other word leads up to it, as "sweep" does to "rate". */
static const struct label {
    const char *phrases;
    bool is_interval;
    bool is_vague;
} labels[] = {
    {"sampl* rate|sampl* freq*|samplerate|samplingrate|samplefreq*|samplingfreq*|scan rate|"
     "acquisition rate|acq rate|samples per second|samples s|samples sec|sampled at|"
     "abtastrate|abtastfrequenz|srate",
     false, false},
    {"sampl* interval|sampl* period|sampleinterval|delta x|delta t|deltat|time step|timestep|"
     "time increment|time interval|x increment|x inc|xinc*|t inc|wf increment|abtastintervall",
     true, false},
    {"output data rate|data rate|rate|fs|sr|odr|sps", false, true},
    {"dt|increment|interval|sampl* time|sampling|time resolution|horizontal resolution|hresolution",
     true, true},
};

struct amount {
    double value;
    double rounding; /* a unit of its last digit, or 0 if it has too few to be a rounded one */
    double times;    /* what its unit makes of it: Hz for a rate, else seconds; 0 without a unit */
    bool is_interval;
};

struct scan {
    const struct table *table;
    char decimal_mark;
    size_t line;
    const char *text;
    struct terms terms;
    struct row cells;
    struct preamble found;
    bool found_vaguely;
};

/* Takes the unit that starts at a term, if it is one of rate or time. */
static bool read_unit(const struct terms *terms, size_t at, struct amount *amount)
{
    static const struct {
        const char *spellings;
        double hz;
    } rates[] = {{"hz|hertz|sps|sa s|s s|sample* s|sample* sec*|sample* per|1 s", 1},
                 {"khz|ksps|ksa|ks|k", 1e3},
                 {"mhz|msps|msa|ms s", 1e6},
                 {"ghz|gsps|gsa|gs", 1e9}};
    for (size_t i = 0; i < COUNT(rates); i++) {
        if (terms_match(terms, at, rates[i].spellings)) {
            amount->times = rates[i].hz;
            amount->is_interval = false;
            return true;
        }
    }
    const struct time_scale *scale = terms_time_scale(terms, at);
    if (scale) {
        amount->times = scale->seconds;
        amount->is_interval = true;
    }
    return scale != NULL;
}

/* The length of a number such as 48,000 or 1 000 000 whose marks can part thousands, or 0. */
static size_t grouped_length(const char *text, char decimal_mark)
{
    size_t length = strspn(text, DIGITS);
    const char mark = text[length];
    if (length == 0 || length > 3 || *text == '0' || !mark || !strchr(",.' ", mark) ||
        mark == decimal_mark)
        return 0;
    const size_t lead = length;
    while (text[length] == mark && strspn(text + length + 1, DIGITS) == 3)
        length += 4;
    return length > lead && text[length] != 'e' && text[length] != 'E' ? length : 0;
}

/* Reads the number at `start`, and the unit after it. Returns where the number ends, or NULL. */
static const char *read_amount(const struct scan *scan, const char *start, const char *end,
                               struct amount *amount)
{
    const char separator = scan->table->separator;
    const bool in_cell = start > scan->text && (start[-1] == ',' || start[-1] == ' ') &&
                         separator == ',' && memchr(scan->text, ',', (size_t)(start - scan->text));
    const char *comma = in_cell ? memchr(start, ',', (size_t)(end - start)) : NULL;
    size_t grouped = comma ? 0 : grouped_length(start, scan->decimal_mark);
    end = comma ? comma : grouped ? start + size_max(grouped, (size_t)(end - start)) : end;
    struct terms after;
    terms_split(&after, end);
    const bool adjoins = after.count > 0 && !after.items[0].is_number &&
                         strspn(end, " \t,;\"([") >= (size_t)(after.items[0].start - end);
    if (adjoins && !read_unit(&after, 0, amount) && after.items[0].start <= end + (*end == ' '))
        return NULL;
    if (amount->is_interval || amount->times > 1)
        grouped = 0;
    struct field field = {0};
    size_t length = 0;
    for (const char *at = start; at < end && length < FIELD_BYTES - 1; at++) {
        if (at >= start + grouped || strchr(DIGITS, *at))
            field.text[length++] = *at;
    }
    field_read(&field);
    amount->value = field.value;
    amount->rounding = field.digits > 1 ? pow(10, -field.decimals) : 0;
    const bool in_date = *end && strchr("-/", *end) && strspn(end + 1, DIGITS) > 0;
    const bool plain = *end != ':' && !in_date && (start == scan->text || start[-1] != '-');
    return plain && field.kind == FIELD_NUMBER && field.value > 0 ? end : NULL;
}

static void note_rate(struct scan *scan, const struct label *label, struct amount amount)
{
    struct preamble *found = &scan->found;
    const double value = amount.value * (amount.times > 0 ? amount.times : 1);
    const double doubt = amount.is_interval ? 0.5 * amount.rounding / amount.value : 0;
    const double rate_hz = amount.is_interval ? timebase_rate_of_interval(value, doubt)
                           : value > 1        ? round(value * 1e6) / 1e6
                                              : value;
    if (!(rate_hz > 1e-9 && rate_hz < 1e15) ||
        (label->is_vague && found->rate_line && !scan->found_vaguely))
        return;
    if (found->rate_line && scan->found_vaguely == label->is_vague) {
        if (fabs(rate_hz / found->rate_hz - 1) > 1e-4 + doubt + found->rate_doubt)
            found->other_rate_line = scan->line;
        if (doubt >= found->rate_doubt)
            return;
    } else {
        found->other_rate_line = 0;
    }
    found->rate_line = scan->line;
    found->rate_hz = rate_hz;
    found->rate_doubt = doubt;
    found->rate_lacks_unit = amount.is_interval && amount.times == 0;
    scan->found_vaguely = label->is_vague;
}

/* The value follows the label, and may be given again for each channel. */
static bool read_after(struct scan *scan, const struct label *label, size_t at,
                       struct amount amount)
{
    const struct terms *terms = &scan->terms;
    for (; at < terms->count; at++) {
        const struct term *term = &terms->items[at];
        const bool channel =
            term->is_number && (term[-1].end == term->start ||
                                (term[-1].end + 1 == term->start && *term[-1].end == ' ' &&
                                 terms_match(terms, at - 1, "ch|channel")));
        if (term->is_number && !term->in_brackets && !channel)
            break;
        if (!term->in_brackets && !channel && !read_unit(terms, at, &(struct amount){0}) &&
            !terms_match(terms, at, "of|is|was|in|per|ch|channel|analog"))
            return false;
    }
    const char *start = at < terms->count ? terms->items[at].start : NULL;
    bool noted = false;
    while (start) {
        struct terms number;
        terms_split(&number, start);
        const char *end = read_amount(scan, start, number.items[0].end, &amount);
        if (!end)
            break;
        note_rate(scan, label, amount);
        noted = true;
        const char *next = end + strspn(end, (char[]){scan->table->separator, '\0'});
        start = next > end && *next >= '0' && *next <= '9' ? next : NULL;
    }
    return noted;
}

/* The value starts the line, and the label is a remark on it. */
static bool read_before(struct scan *scan, const struct label *label, size_t at,
                        struct amount amount)
{
    const struct term *first = &scan->terms.items[0];
    const bool has_unit = at == 2 && read_unit(&scan->terms, 1, &(struct amount){0});
    if (!first->is_number || (at != 1 && !has_unit))
        return false;
    if (!read_amount(scan, first->start, first->end, &amount) && has_unit)
        return false;
    if (amount.value > 0)
        note_rate(scan, label, amount);
    return true;
}

/* The label heads a cell, and the value stands under it. */
static void read_below(struct scan *scan, const struct label *label, size_t at,
                       struct amount amount)
{
    const struct words *lines = &scan->table->preamble;
    const char separator = scan->table->separator;
    size_t column = 0;
    for (const char *c = scan->text; c < scan->terms.items[at].start; c++)
        column += *c == separator;
    size_t below = scan->line;
    while (below < lines->count && !*lines->items[below])
        below++;
    if (below >= lines->count || separator == ' ' || !strchr(scan->text, separator))
        return;
    row_split(&scan->cells, lines->items[below], separator);
    const struct field *cell = row_field(&scan->cells, column);
    amount.value = cell->value;
    amount.rounding = cell->digits > 1 ? pow(10, -cell->decimals) : 0;
    if (cell->kind == FIELD_NUMBER && cell->value > 0)
        note_rate(scan, label, amount);
}

static size_t read_label(struct scan *scan, size_t at)
{
    const struct terms *terms = &scan->terms;
    const struct term *term = &terms->items[at];
    const bool led_up_to =
        at > 0 && strspn(term[-1].end, " _-") >= (size_t)(term->start - term[-1].end);
    for (const struct label *label = labels; label < labels + COUNT(labels); label++) {
        const size_t length = terms_match(terms, at, label->phrases);
        if (length == 0 || (label->is_vague && led_up_to) ||
            term->start + strcspn(term->start, ",;|\t") < term[length - 1].start)
            continue;
        struct amount amount = {.is_interval = label->is_interval};
        const size_t unit = at + length + terms_match(terms, at + length, "in");
        if (unit < terms->count &&
            (!terms->items[unit].is_number || terms->items[unit].in_brackets))
            read_unit(terms, unit, &amount);
        if (!read_after(scan, label, at + length, amount) &&
            !read_before(scan, label, at, amount) && !(at > 0 && term[-1].is_number && led_up_to))
            read_below(scan, label, at, amount);
        return length;
    }
    return 1;
}

/* Lines such as "Horizontal Units,ms", "X_Dimension Frequency" and "Y_Unit_Label dB". */
static void read_axes(struct scan *scan)
{
    const struct terms *terms = &scan->terms;
    struct preamble *found = &scan->found;
    const size_t x = terms_match(terms, 0, "x|horizontal|time|timestamp");
    const size_t y = x ? 0 : terms_match(terms, 0, "y|vertical|amplitude|value|data");
    const size_t key = terms_match(terms, x + y, "unit label|axis unit*|unit*|dimension");
    const size_t value = x + y + key + terms_match(terms, x + y + key, "is|are|in");
    if (x && key && terms_time_scale(terms, value))
        found->scale = terms_time_scale(terms, value);
    if (x && terms_match(terms, 1, "in|is in") && terms->count <= 4)
        found->scale = terms_time_scale(terms, terms->count - 1);
    if (x && key && terms_match(terms, value, "freq*|" TERMS_HERTZ))
        found->spectrum_line = scan->line;
    if ((!x && key && terms_match(terms, value, TERMS_DECIBELS)) ||
        terms_contain(terms, "db scale|values in db|values are in db|samples in db"))
        found->decibels_line = scan->line;
    if (terms_contain(terms, "alternate lines|channels interleaved|interleaved channels"))
        found->interleaved_line = scan->line;
}

/* Lines such as "NPTS= 4000" and "4000 points of acceleration". */
static void read_length(struct scan *scan)
{
    const struct terms *terms = &scan->terms;
    for (size_t at = 0; at < terms->count && !scan->found.length_line; at++) {
        if (!terms_match(terms, at, "npts|npoints|nsamples|points|samples|record length"))
            continue;
        const size_t after = at + 1 + (terms_match(terms, at, "record length") > 0);
        const size_t place = at == 1 && terms->items[0].is_number ? 0 : after;
        if (place >= terms->count || !terms->items[place].is_number ||
            (place == 0 && terms_match(terms, after, "s|sec*|per")))
            continue;
        scan->found.length = (double)strtoull(terms->items[place].text, NULL, 10);
        scan->found.length_line = scan->line;
    }
}

struct preamble preamble_read(const struct table *table, char decimal_mark)
{
    struct scan *scan = memory_new(1, sizeof *scan);
    scan->table = table;
    scan->decimal_mark = (char)(decimal_mark ? decimal_mark : '.');
    for (scan->line = 1; scan->line <= table->preamble.count; scan->line++) {
        scan->text = table->preamble.items[scan->line - 1];
        terms_split(&scan->terms, scan->text);
        for (size_t at = 0; at < scan->terms.count;)
            at += read_label(scan, at);
        read_axes(scan);
        read_length(scan);
    }
    const struct preamble found = scan->found;
    free(scan);
    return found;
}
