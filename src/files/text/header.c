#include "files/text/header.h"

#include "base/memory.h"
#include "files/text/clock_times.h"

#include <stdlib.h>
#include <string.h>

/* Rows of units and types can lie under the names, and a line or two of other text under those. */
enum { MOST_HEADER_ROWS = 5, MOST_STRAY_LINES = 2, MOST_SETTING_LINES = 60 };

#define TIME_WORDS                                                                            \
    "time*|datetime|elapsed|epoch|uptime|unixtime|systime|runtime|reltime|abstime|utc|zeit*|" \
    "uhrzeit|messzeit|temps|tiempo|tempo|tijd|tid|czas|aika|\u65f6\u95f4|\u6642\u9593|"       \
    "\u0432\u0440\u0435\u043c\u044f|\u0412\u0440\u0435\u043c\u044f"
#define WEAK_TIME_WORDS "t|ts|x value|x axis|clock|stamp"
#define COUNTER_WORDS                                                                          \
    "index|idx|sample|samples|n|no|nr|num|number|count|counter|seq|sequence|record|row|point|" \
    "points|scan|frame|packet|id|i|unnamed"
#define LIST_WORDS "columns|fields|format|header|labels|names|variables|spalten"
#define SOUND_LEVEL_WORDS "leq|laeq|lceq|lzeq|lafmax|lasmax|lafmin|lasmin|lapeak|lcpeak|lzpeak|lufs"
#define FREQUENCY_WORDS "freq*|fr\u00e9q*|frecuencia|f|" TERMS_HERTZ
#define SPECTRAL_AXIS_WORDS \
    "order|orders|ordnung|harmonic*|period|periode|wavelength|wavenumber|cpm"

static bool is_time_named(const struct terms *terms)
{
    return terms_contain(terms, TIME_WORDS) || terms_match(terms, 0, WEAK_TIME_WORDS);
}

/*
 * Beside a word for time, a unit counts anywhere but after a number. Under another name it must be
 * set off as a unit. Alone in a row of names, "US" or "MS" is more likely part of a title.
 */
static const struct time_scale *scale_in(const struct terms *terms, bool timed, bool *odd)
{
    const struct time_scale *found = NULL;
    for (size_t i = 0; i < terms->count; i++) {
        const struct term *term = &terms->items[i];
        const struct time_scale *scale = terms_time_scale(terms, i);
        const bool amount =
            i > 0 && term[-1].is_number && term[-1].end + (*term[-1].end == ' ') == term->start;
        const bool set_off = i == 0 || term->in_brackets || strchr("_/.", term->start[-1]) ||
                             (i + 1 == terms->count && (i == 1 || terms_match(terms, i - 1, "in")));
        const bool initials = term->end - term->start == 2 && term->start[0] <= 'Z' &&
                              term->start[0] >= 'A' && term->start[1] == 'S';
        *odd |= scale && amount && term->in_brackets;
        /* The second unit in "milli seconds" adds nothing. */
        if (scale && !amount && (timed || (set_off && !initials)) &&
            (!found || (term->in_brackets && !term[-1].in_brackets)))
            found = scale;
    }
    return found;
}

static enum column_meaning meaning_of(const struct terms *terms)
{
    size_t words = 0;
    size_t counting = 0;
    for (size_t i = 0; i < terms->count; i++) {
        words += !terms->items[i].is_number && !terms->items[i].in_brackets;
        counting += terms_match(terms, i, COUNTER_WORDS) > 0;
    }
    if (terms_contain(terms, TIME_WORDS))
        return terms_have_unit(terms, "samples") ? MEANS_COUNTER : MEANS_TIME;
    if (terms_match(terms, 0, FREQUENCY_WORDS) &&
        (words <= 1 || terms_have_unit(terms, TERMS_HERTZ)))
        return MEANS_FREQUENCY;
    if (terms_match(terms, 0, "date|datum|datenum|year|month") && words <= 1)
        return MEANS_DATE;
    if (terms_match(terms, 0, WEAK_TIME_WORDS) || (words <= 1 && terms_time_scale(terms, 0)))
        return MEANS_PERHAPS_TIME;
    return counting > 0 && counting >= words ? MEANS_COUNTER : MEANS_NOTHING;
}

/* The first cell of a column is its name. Those under it can add a unit. */
static void add_cell(struct heading *heading, const char *cell, bool is_name)
{
    struct terms terms;
    terms_split(&terms, cell);
    const enum column_meaning meaning = meaning_of(&terms);
    if (is_name)
        snprintf(heading->name, sizeof heading->name, "%s", cell);
    if (is_name || (heading->meaning == MEANS_NOTHING && meaning != MEANS_COUNTER))
        heading->meaning = meaning;
    const bool timed = is_time_named(&terms) || (!is_name && heading->meaning == MEANS_TIME);
    const struct time_scale *scale = scale_in(&terms, timed, &heading->has_odd_scale);
    heading->scale = heading->scale ? heading->scale : scale;
    for (size_t i = 0; i < terms.count; i++)
        heading->has_unknown_unit |= terms.items[i].in_brackets && !scale;
    heading->in_hertz |= terms_have_unit(&terms, TERMS_HERTZ);
    heading->is_spectral_axis |= is_name && terms_match(&terms, 0, SPECTRAL_AXIS_WORDS) &&
                                 !terms_contain(&terms, TIME_WORDS);
    heading->in_kilohertz |= terms_have_unit(&terms, "khz");
    heading->in_decibels |= terms_have_unit(&terms, TERMS_DECIBELS) ||
                            (terms_match(&terms, 0, SOUND_LEVEL_WORDS) && !strpbrk(cell, "(["));
}

static void append(struct field *cell, const char *text)
{
    const size_t length = strlen(cell->text);
    snprintf(cell->text + length, sizeof cell->text - length, " %s", text);
}

/* Joins the words that spaces split from their name, as in "Time (ms)" and "Time in ms". */
static void join_units(struct row *row)
{
    size_t kept = 0;
    for (size_t i = 0; i < size_min(row->count, MAX_COLUMNS); i++) {
        const char *word = row->fields[i].text;
        struct field *last = &row->fields[kept > 0 ? kept - 1 : 0];
        struct terms name;
        struct terms terms;
        terms_split(&name, last->text);
        terms_split(&terms, word);
        const bool open = strpbrk(last->text, "([") && !strpbrk(last->text, ")]");
        const bool is_unit = terms.count == 0 || terms_match(&terms, 0, "in|stamp") ||
                             (terms.count == 1 && terms_time_scale(&terms, 0));
        const bool bracketed = strchr("([", *word) && !strchr("([", *last->text);
        if (kept > 0 && (open || bracketed || (is_unit && is_time_named(&name))))
            append(last, word);
        else
            row->fields[kept++] = row->fields[i];
    }
    row->count = kept;
}

/* Makes tabs of the gaps of two spaces or more. The caller frees the result. */
static char *mark_wide_gaps(const char *line)
{
    struct text text = {0};
    text_add(&text, "");
    for (line += strspn(line, " \t"); *line;) {
        const size_t gap = strspn(line, " \t");
        text_add_bytes(&text, gap > 1 ? "\t" : line, 1);
        line += size_max(gap, 1);
    }
    return text.data;
}

/*
 * The part of a line that can hold names. "Columns: time, x" has them after its label, and a
 * setting such as "Delay (ms): 10" or "Operator: Ms Smith" has none.
 */
static const char *names_in(const char *line, char separator)
{
    const char *text = table_uncommented(line);
    const size_t length = strcspn(text, separator == ' ' ? ":=" : (char[]){':', '=', separator, 0});
    if (text[length] != ':' && text[length] != '=')
        return text;
    struct terms label;
    terms_split(&label, text);
    while (label.count > 0 && label.items[label.count - 1].start > text + length)
        label.count--;
    const char *value = text + length + 1;
    if (field_starts_like_number(value + strspn(value, " \t,;|\"")))
        return "";
    if (terms_contain(&label, LIST_WORDS))
        return value + strspn(value, " \t");
    const bool in_cells = separator != ' ' && strchr(value, separator);
    return in_cells || is_time_named(&label) || terms_have_unit(&label, TERMS_HERTZ) ? text : "";
}

struct search {
    const struct table *table;
    bool numbered;
    struct row cells;
    size_t shift; /* the column of the first cell */
};

static bool lines_up(struct search *search, bool exactly)
{
    const struct table *table = search->table;
    const size_t count = search->cells.count;
    size_t spare = 0;
    while (table->kinds[spare] == FIELD_EMPTY)
        spare++;
    /* One name can stand over both a date and a time. */
    const bool dated = table->kinds[0] == FIELD_TEXT && table->kinds[1] == FIELD_CLOCK;
    if (spare == 0 && (dated || (search->numbered && count > 1)))
        spare = 1;
    search->shift = count + spare == table->width ? spare : 0;
    return count + search->shift == table->width || (count > table->width && !exactly);
}

/* Splits a line into a cell for each column, as the rows are split or in any other usual way. */
static bool split_as_header(struct search *search, const char *line)
{
    struct row *cells = &search->cells;
    const char separator = search->table->separator;
    const char *text = names_in(line, separator);
    if (!*text)
        return false;
    if (separator != ' ') {
        row_split(cells, text, separator);
        if (lines_up(search, false))
            return true;
    }
    char *gapped = mark_wide_gaps(text);
    bool found = false;
    for (const char *other = "\t;|, "; *other && !found; other++) {
        row_split(cells, *other == '\t' ? gapped : text, *other);
        /* Words that are as many as the columns are a header only where spaces part the rows. */
        const bool wordy = *other == ' ' && separator != ' ' && separator != '\t';
        if (*other == ' ' && (cells->count != search->table->width || strpbrk(text, "([")))
            join_units(cells);
        found = !wordy && lines_up(search, true);
    }
    free(gapped);
    return found;
}

/* How surely a row holds the names: 2 with a word for time, 0 if it is more like a setting. */
static int rank_as_names(const struct row *cells)
{
    int rank = 1;
    double highest_channel = MAX_CHANNELS;
    for (size_t i = 0; i < size_min(cells->count, MAX_COLUMNS); i++) {
        const struct field *cell = &cells->fields[i];
        struct terms terms;
        terms_split(&terms, cell->text);
        const enum column_meaning meaning = meaning_of(&terms);
        const bool channel_number = strlen(cell->text) <= 2 && cell->value <= highest_channel;
        if (cell->kind > FIELD_NUMBER || (cell->kind == FIELD_NUMBER && !channel_number) ||
            clock_time_is_date(cell->text) || strstr(cell->text, "//"))
            return 0;
        /* "Time (ms),1,2" names two channels, but "Record time (ms),20" is a setting. */
        if (cells->count == 2 && scale_in(&terms, false, &(bool){false}))
            highest_channel = 1;
        if (meaning == MEANS_TIME || meaning == MEANS_FREQUENCY)
            rank = 2;
    }
    return rank;
}

static bool is_row_of_units(const struct row *cells)
{
    struct terms terms;
    terms_split(&terms, row_field(cells, 0)->text);
    return cells->count > 1 && terms.count == 1 &&
           (terms_time_scale(&terms, 0) || terms_match(&terms, 0, "sequence|" TERMS_HERTZ));
}

/* Rules and markers such as "-----", "[Data]" or "***End_of_Header***" are passed over. */
static bool is_marker(const char *line)
{
    struct terms terms;
    terms_split(&terms, line);
    return terms.count == 0 || terms_match(&terms, 0, "end of header") ||
           terms_match(&terms, 0, "data start|begin data|data") == terms.count;
}

static bool ends_settings(const char *line)
{
    struct terms terms;
    terms_split(&terms, line);
    return terms_match(&terms, 0, "end of header") > 0;
}

/* Fills `lines` with the indices of the header's rows, from the lowest up to that of the names. */
static size_t find_rows(struct search *search, size_t lines[MOST_HEADER_ROWS])
{
    const struct words *preamble = &search->table->preamble;
    size_t count = 0;
    size_t wanted = 0;
    size_t strays = 0;
    bool under_names = true;
    for (size_t i = preamble->count; i-- > 0 && count < MOST_HEADER_ROWS;) {
        if (wanted > 0 && ends_settings(preamble->items[i]))
            break;
        if (is_marker(preamble->items[i]))
            continue;
        if (!split_as_header(search, preamble->items[i])) {
            if (++strays > MOST_STRAY_LINES)
                break;
            under_names &= count == 0;
            continue;
        }
        lines[count++] = i;
        const int rank = rank_as_names(&search->cells);
        const bool units = is_row_of_units(&search->cells);
        if (rank == 2 && !units)
            return count;
        if (under_names && (rank > 0 || units))
            wanted = count;
        under_names &= units;
    }
    return wanted;
}

/* Whether a cell is no more than a word for time and its unit, as "Time (ms)" is. */
static bool is_plain_time(const char *cell)
{
    struct terms terms;
    terms_split(&terms, cell);
    return terms_match(&terms, 0, TIME_WORDS "|t") && terms_time_scale(&terms, terms.count - 1) &&
           terms.count == 2 + terms_match(&terms, 1, "in");
}

/*
 * Many settings can stand between the names and the rows. Names that far up count only if they fill
 * the columns and give the first one a unit of time. Fills `lines` as find_rows does.
 */
static size_t find_far_rows(struct search *search, size_t lines[MOST_HEADER_ROWS])
{
    const struct table *table = search->table;
    const struct words *preamble = &table->preamble;
    bool over_units = false;
    for (size_t i = preamble->count; i-- > 0 && preamble->count - i <= MOST_SETTING_LINES;) {
        const bool fills =
            split_as_header(search, preamble->items[i]) && search->cells.count == table->width;
        const char *first = row_field(&search->cells, 0)->text;
        struct terms terms;
        terms_split(&terms, first);
        if (fills && table->width > 1 && rank_as_names(&search->cells) > 0 &&
            (is_plain_time(first) || (over_units && terms_match(&terms, 0, TIME_WORDS)))) {
            lines[0] = i + 1;
            lines[over_units] = i;
            return 1 + over_units;
        }
        over_units = fills && is_row_of_units(&search->cells);
    }
    return 0;
}

static bool tells_of_axis(const struct header *header, size_t width)
{
    bool tells = false;
    for (size_t i = 0; i < width; i++)
        tells |= header->columns[i].meaning != MEANS_NOTHING || header->columns[i].scale;
    return tells;
}

/* Makes one name of the two words in "Elapsed time (ms)". */
static void join_qualifier(struct row *cells, size_t column)
{
    struct heading first = {0};
    struct heading second = {0};
    add_cell(&first, row_field(cells, column)->text, true);
    add_cell(&second, row_field(cells, column + 1)->text, true);
    if (first.scale || (first.meaning != MEANS_NOTHING && first.meaning != MEANS_TIME) ||
        second.meaning != MEANS_TIME || !strpbrk(second.name, "([_/"))
        return;
    append(&cells->fields[column], second.name);
    cells->count = size_min(cells->count, MAX_COLUMNS) - 1;
    memmove(&cells->fields[column + 1], &cells->fields[column + 2],
            (cells->count - column - 1) * sizeof *cells->fields);
}

/* Names with spaces in them do not line up, but the first ones still tell of the time. */
static bool read_leading_names(struct header *header, struct search *search, const char *line)
{
    struct row *cells = &search->cells;
    const size_t width = search->table->width;
    char *text = string_copy(names_in(line, search->table->separator));
    for (char *at = text; (at = strpbrk(at, ",;|"));)
        *at = ' ';
    row_split(cells, text, ' ');
    free(text);
    join_units(cells);
    size_t column = 0;
    bool has_axis = false;
    for (; column < size_min(cells->count, width - 1) && !has_axis; column++) {
        struct heading *heading = &header->columns[column];
        join_qualifier(cells, column);
        add_cell(heading, cells->fields[column].text, true);
        has_axis = heading->meaning >= MEANS_PERHAPS_TIME ||
                   (heading->meaning == MEANS_FREQUENCY && heading->in_hertz) ||
                   (heading->scale && strpbrk(heading->name, "(["));
        if (!has_axis && heading->meaning != MEANS_COUNTER && heading->meaning != MEANS_DATE)
            break;
    }
    if (!has_axis || (cells->count == column + 1 && field_has_value(row_field(cells, column)))) {
        memset(header, 0, sizeof *header);
        return false;
    }
    for (size_t i = column + 1; i < size_min(cells->count, MAX_COLUMNS); i++)
        append(&cells->fields[column], cells->fields[i].text);
    struct heading rest = {0};
    add_cell(&rest, row_field(cells, column)->text, true);
    for (size_t i = column; i < width; i++)
        header->columns[i].in_decibels = rest.in_decibels;
    if (column + 1 == width)
        memcpy(header->columns[column].name, rest.name, sizeof rest.name);
    return true;
}

static void read_rows(struct header *header, struct search *search, const size_t *lines,
                      size_t count)
{
    for (size_t row = count; row-- > 0;) {
        split_as_header(search, search->table->preamble.items[lines[row]]);
        for (size_t i = search->shift; i < search->table->width; i++)
            add_cell(&header->columns[i], row_field(&search->cells, i - search->shift)->text,
                     row + 1 == count);
    }
}

void header_read(struct header *header, const struct table *table, bool numbered)
{
    memset(header, 0, sizeof *header);
    struct search *search = memory_new(1, sizeof *search);
    search->table = table;
    search->numbered = numbered;
    size_t lines[MOST_HEADER_ROWS];
    const size_t count = find_rows(search, lines);
    const size_t above = count > 0 ? lines[count - 1] + 1 : 0;
    size_t tried = 0;
    for (size_t i = table->preamble.count; i > above && tried <= MOST_STRAY_LINES; i--) {
        const char *line = table->preamble.items[i - 1];
        if (is_marker(line))
            continue;
        tried++;
        if (!split_as_header(search, line) && read_leading_names(header, search, line)) {
            header->line = i;
            break;
        }
    }
    if (header->line == 0) {
        header->line = above;
        read_rows(header, search, lines, count);
    }
    /* A row of units under names that did not line up. */
    for (size_t i = 0; header->line > above && i < count; i++) {
        if (lines[i] >= header->line && split_as_header(search, table->preamble.items[lines[i]]))
            add_cell(&header->columns[search->shift], search->cells.fields[0].text, false);
    }
    const size_t far = tells_of_axis(header, table->width) ? 0 : find_far_rows(search, lines);
    if (far > 0) {
        memset(header, 0, sizeof *header);
        header->line = lines[far - 1] + 1;
        read_rows(header, search, lines, far);
    }
    free(search);
}
