#include "ctl/gauge.h"

#include "base/memory.h"
#include "ctl/digits.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum { MOST_LABELS = 6, GAP = 2, NUMBER_BYTES = 16 };
enum { NAME_COLUMNS = 8, FIGURE_COLUMNS = 7, TABLE_COLUMNS = NAME_COLUMNS + 3 * FIGURE_COLUMNS };
enum { SCALE_COLUMNS = 5 };
enum { FEWEST_BAR_ROWS = 3, FAIR_BAR_ROWS = 5, AMPLE_BAR_ROWS = 8, MOST_BAR_ROWS = 12 };

/* Room is kept for this, so that the parts stay in their places as the level moves. */
static const char widest_level[] = "-100.0";

static const double bars_span_db = 60;
static const double scale_step_db = 10;

/* The scale follows the bands down no further, so that silence has no bars. */
static const double lowest_top_db_spl = 40;
static const double lowest_top_dbfs = -90;

/* No microphone and no converter is this quiet, unweighted. */
static const double dead_db_spl = 0;
static const double dead_dbfs = -160;

struct heading {
    size_t count;
    int row, column; /* behind the last label */
    int columns;
    struct label {
        int row, column;
        enum shade shade;
        char text[48];
    } labels[MOST_LABELS];
};

static const char *spell_level(char number[NUMBER_BYTES], double level_db)
{
    if (!(fabs(level_db) < 1000))
        return "--.-";
    snprintf(number, NUMBER_BYTES, "%.1f", level_db);
    return number;
}

static double main_level_db(const struct reading *reading)
{
    return reading->levels_db[READING_SLOW][READING_C];
}

static void add_label(struct heading *heading, enum shade shade, const char *text)
{
    const int width = (int)strlen(text);
    if (heading->column > 0 && heading->column + width > heading->columns) {
        heading->row++;
        heading->column = 0;
    }
    struct label *label = &heading->labels[heading->count++];
    *label = (struct label){heading->row, heading->column, shade, ""};
    snprintf(label->text, sizeof label->text, "%s", text);
    heading->column += width + 1;
}

static struct heading heading_of(const struct reading *reading, int columns)
{
    struct heading heading = {.columns = columns < CANVAS_COLUMNS ? columns : CANVAS_COLUMNS};
    char text[sizeof heading.labels->text];
    char number[NUMBER_BYTES];
    snprintf(text, sizeof text, "input %zu", reading->input);
    add_label(&heading, SHADE_PLAIN, text);
    snprintf(text, sizeof text, " CLIPPED %.0f ", reading->clipped_samples);
    if (reading->clipped_samples > 0)
        add_label(&heading, SHADE_ALARM_BADGE, text);
    snprintf(text, sizeof text, " LOST %.0f ", reading->lost_blocks);
    if (reading->lost_blocks > 0)
        add_label(&heading, SHADE_ALARM_BADGE, text);
    if (!reading->calibrated)
        add_label(&heading, SHADE_CAUTION_BADGE, " NOT CALIBRATED ");
    snprintf(text, sizeof text, "%6s %s, C Slow", spell_level(number, main_level_db(reading)),
             reading->calibrated ? "dB SPL" : "dBFS");
    if (isnan(main_level_db(reading)))
        add_label(&heading, SHADE_CAUTION_BADGE, " NO READING ");
    else
        add_label(&heading, SHADE_STRONG, text);
    if (reading->levels_db[READING_FAST][READING_Z] <
        (reading->calibrated ? dead_db_spl : dead_dbfs))
        add_label(&heading, SHADE_CAUTION_BADGE, " NO SIGNAL ");
    return heading;
}

int gauge_heading_rows(const struct reading *reading, int columns)
{
    return heading_of(reading, columns).row + 1;
}

static int table_rows(const struct reading *reading)
{
    return 1 + (isnan(reading->seconds) ? READING_LEQ : READING_KINDS);
}

static void draw_duration(struct canvas *canvas, int row, int column, double seconds)
{
    if (seconds < 100)
        canvas_write(canvas, row, column, SHADE_PLAIN, "%.0fs", floor(seconds));
    else if (seconds < 100 * 60)
        canvas_write(canvas, row, column, SHADE_PLAIN, "%.0fmin", floor(seconds / 60));
    else
        canvas_write(canvas, row, column, SHADE_PLAIN, "%.0fh", floor(seconds / 3600));
}

static void draw_table(struct canvas *canvas, const struct reading *reading, int top, int left,
                       int rows)
{
    static const char *const names[READING_KINDS] = {"Fast",     "Slow",     "Leq",
                                                     "Fast max", "Slow max", "Peak"};
    for (int weighting = 0; weighting < READING_WEIGHTINGS; weighting++) {
        const int column = left + NAME_COLUMNS + weighting * FIGURE_COLUMNS;
        canvas_write(canvas, top, column, SHADE_PLAIN, "%*c", FIGURE_COLUMNS, "ACZ"[weighting]);
        for (int kind = 0; kind < rows - 1; kind++) {
            char number[NUMBER_BYTES];
            const double level_db = reading->levels_db[kind][weighting];
            canvas_write(canvas, top + 1 + kind, left, SHADE_PLAIN, "%s", names[kind]);
            if (!isnan(level_db))
                canvas_write(canvas, top + 1 + kind, column, SHADE_PLAIN, "%*s", FIGURE_COLUMNS,
                             spell_level(number, level_db));
        }
    }
    if (rows > 1 + READING_LEQ)
        draw_duration(canvas, top + 1 + READING_LEQ, left + (int)sizeof "Leq", reading->seconds);
}

/* `fill` is the part of the cell that the bar covers. NULL if that shows as nothing. */
static const char *bar_cell(double fill, bool utf8)
{
    static const char *const blocks[] = {NULL, "▁", "▂", "▃", "▄", "▅", "▆", "▇", "█"};
    static const char *const letters[] = {NULL, "_", "_", "=", "=", "=", "#", "#", "#"};
    const long eighths = lround(8 * fmin(fmax(fill, 0), 1));
    return utf8 ? blocks[eighths] : letters[eighths];
}

static void draw_frequencies(struct canvas *canvas, int row, int band_columns)
{
    static const char *const octaves[] = {"31", "63", "125", "250", "500",
                                          "1k", "2k", "4k",  "8k",  "16k"};
    canvas_write(canvas, row, 0, SHADE_PLAIN, "  Hz");
    for (int i = band_columns == 1; i < (int)COUNT(octaves); i += band_columns == 1 ? 2 : 1) {
        const int centring = strlen(octaves[i]) > 2 && band_columns < 3;
        canvas_write(canvas, row, SCALE_COLUMNS + (2 + 3 * i) * band_columns - centring,
                     SHADE_PLAIN, "%s", octaves[i]);
    }
}

/* The scale ends at the next step above the highest band. A figure is the top of its row. */
static void draw_bars(struct canvas *canvas, const struct reading *reading, int top, int rows)
{
    const int band_columns = (canvas->columns - SCALE_COLUMNS) / READING_BANDS;
    const int bar_columns = band_columns > 2 ? band_columns - 1 : band_columns;
    const double row_db = fmin(scale_step_db, 5 * ceil(bars_span_db / rows / 5 - 0.5));
    double top_db = reading->calibrated ? lowest_top_db_spl : lowest_top_dbfs;
    for (size_t band = 0; band < READING_BANDS; band++)
        top_db = fmax(top_db, scale_step_db * floor(reading->bands_db[band] / scale_step_db + 1));
    for (int row = 0; row < rows; row++) {
        if (fmod(row * row_db, scale_step_db) == 0)
            canvas_write(canvas, top + row, 0, SHADE_PLAIN, "%4.0f", top_db - row * row_db);
        for (int band = 0; band < READING_BANDS; band++) {
            const double fill = (reading->bands_db[band] - top_db) / row_db + row + 1;
            const char *unmeasured = row == rows - 1 ? "?" : NULL;
            const char *cell = isnan(fill) ? unmeasured : bar_cell(fill, canvas->utf8);
            for (int i = 0; cell && i < bar_columns; i++)
                canvas_write(canvas, top + row, SCALE_COLUMNS + band * band_columns + i,
                             SHADE_PLAIN, "%s", cell);
        }
    }
    draw_frequencies(canvas, top + rows, band_columns);
}

static enum digits_size digits_for(int rows, int columns)
{
    if (rows > DIGITS_LARGE + AMPLE_BAR_ROWS &&
        columns >= digits_columns(widest_level, DIGITS_LARGE))
        return DIGITS_LARGE;
    const bool fits = rows >= DIGITS_SMALL && columns >= digits_columns(widest_level, DIGITS_SMALL);
    return fits ? DIGITS_SMALL : DIGITS_NONE;
}

/* The level large, and the table beside or below it while bars still fit. Returns the next row. */
static int draw_levels(struct canvas *canvas, const struct reading *reading, int top)
{
    char number[NUMBER_BYTES];
    const enum digits_size size = digits_for(canvas->rows - top, canvas->columns);
    if (size == DIGITS_NONE)
        return top;
    digits_draw(canvas, top, spell_level(number, main_level_db(reading)), size,
                reading->clipped_samples > 0 ? SHADE_HOT : SHADE_STRONG);
    const int below = top + (int)size;
    const int left = digits_columns(widest_level, size) + GAP;
    const bool beside = left + TABLE_COLUMNS <= canvas->columns;
    const int table_top = beside ? top : below;
    const int bar_rows = size == DIGITS_LARGE ? FEWEST_BAR_ROWS : FAIR_BAR_ROWS;
    const int bars_top = canvas->rows - 1 - bar_rows;
    const int room = (bars_top > below ? bars_top : below) - table_top;
    const int rows = table_rows(reading) < room ? table_rows(reading) : room;
    if (rows <= READING_LEQ || canvas->columns < TABLE_COLUMNS || (!beside && size != DIGITS_LARGE))
        return below;
    draw_table(canvas, reading, table_top, beside ? left : 0, rows);
    return table_top + rows > below ? table_top + rows : below;
}

void gauge_draw(struct canvas *canvas, const struct reading *reading)
{
    const struct heading heading = heading_of(reading, canvas->columns);
    for (const struct label *label = heading.labels; label < heading.labels + heading.count;
         label++)
        canvas_write(canvas, label->row, label->column, label->shade, "%s", label->text);
    int top = heading.row + 1;
    const bool airy = canvas->rows - top > DIGITS_LARGE + MOST_BAR_ROWS;
    top = draw_levels(canvas, reading, top + airy);
    top += canvas->rows - top > AMPLE_BAR_ROWS;
    const int rows = canvas->rows - top - 1;
    if (rows >= FEWEST_BAR_ROWS && canvas->columns >= SCALE_COLUMNS + READING_BANDS)
        draw_bars(canvas, reading, top, rows < MOST_BAR_ROWS ? rows : MOST_BAR_ROWS);
}
