#include "tool/report/plot.h"

#include "base/memory.h"
#include "base/paths.h"
#include "base/utf8.h"
#include "settings/words.h"
#include "tool/output.h"

#include <assert.h>
#include <cairo-pdf.h>
#include <cairo-svg.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

enum { PAGE_WIDTH = 960, HEADING_HEIGHT = 40, CHART_HEIGHT = 290 };
enum { LEFT = 84, RIGHT = 30, ABOVE = 34, BELOW = 52 };
enum { LABEL_GAP = 8, MOST_HEADING_BYTES = 2048 };
enum { WIDTH = PAGE_WIDTH - LEFT - RIGHT, HEIGHT = CHART_HEIGHT - ABOVE - BELOW };

enum file_type { TYPE_PNG, TYPE_SVG, TYPE_PDF };
static const char *const type_names[] = {"png", "svg", "pdf", NULL};

/* Okabe and Ito's colours, which stay apart for the colour-blind. */
static const unsigned colours[MAX_SERIES] = {0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7,
                                             0xe69f00, 0x56b4e9, 0x000000, 0x999933};

/* A chart being drawn, with the origin at the top left of its axes. */
struct canvas {
    cairo_t *pen;
    const struct chart *chart;
    double y_min;
    double y_max;
    double y_step;
    bool empty; /* no point can be drawn */
};

void chart_over_frequency(struct chart *chart, const char *title, const char *y_label,
                          double low_hz, double high_hz, double least_span)
{
    chart->title = title;
    chart->x_label = "Frequency (Hz)";
    chart->y_label = y_label;
    chart->log_x = true;
    chart->x_min = low_hz;
    chart->x_max = high_hz;
    chart->y_least_span = least_span;
    chart->y_most_span = 100;
}

struct series *chart_add_series(struct chart *chart, enum style style, const char *format, ...)
{
    assert(chart->series_count < MAX_SERIES);
    struct series *series = &chart->series[chart->series_count++];
    series->style = style;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(series->label, sizeof series->label, format, arguments);
    va_end(arguments);
    return series;
}

void series_add(struct series *series, double x, double y)
{
    assert(series->count < MAX_PLOT_POINTS);
    series->x[series->count] = x;
    series->y[series->count++] = y;
}

static void set_colour(cairo_t *pen, unsigned rgb)
{
    cairo_set_source_rgb(pen, (rgb >> 16) / 255.0, (rgb >> 8 & 255) / 255.0, (rgb & 255) / 255.0);
}

static double text_width(cairo_t *pen, const char *text)
{
    cairo_text_extents_t extents;
    cairo_text_extents(pen, text, &extents);
    return extents.x_advance;
}

/* `anchor` is 0 for text that starts at x, 1 for text that ends there. Returns the width. */
static double draw_text(cairo_t *pen, double x, double y, double anchor, const char *text)
{
    const double width = text_width(pen, text);
    set_colour(pen, 0x222222);
    cairo_move_to(pen, x - anchor * width, y);
    cairo_show_text(pen, text);
    cairo_new_path(pen);
    return width;
}

static void draw_rule(cairo_t *pen, double x, double y, double across, double down, unsigned rgb)
{
    set_colour(pen, rgb);
    cairo_move_to(pen, round(x) + 0.5, round(y) + 0.5);
    cairo_rel_line_to(pen, across, down);
    cairo_stroke(pen);
}

/* 1, 2 or 5 times a power of ten. */
static double round_step(double span, double most_steps)
{
    const double decade = pow(10, floor(log10(span / most_steps)));
    const double needed = span / most_steps / decade;
    return decade * (needed <= 1 ? 1 : needed <= 2 ? 2 : needed <= 5 ? 5 : 10);
}

static void fit_y_axis(struct canvas *canvas)
{
    const struct chart *chart = canvas->chart;
    double low = HUGE_VAL;
    double high = -HUGE_VAL;
    for (const struct series *one = chart->series; one < chart->series + chart->series_count;
         one++) {
        for (size_t i = 0; i < one->count; i++) {
            if (isfinite(one->y[i]) && one->x[i] >= chart->x_min && one->x[i] <= chart->x_max) {
                low = fmin(low, one->y[i]);
                high = fmax(high, one->y[i]);
            }
        }
    }
    canvas->empty = low > high;
    if (canvas->empty)
        low = high = 0;
    low = fmax(low, high - chart->y_most_span);
    /* The labels have six digits, which must differ. Nothing but zeros is shown from -1 to 1. */
    const double least = fmax(chart->y_least_span, low == 0 && high == 0 ? 2 : 1e-4 * fabs(high));
    const double padding = fmax(0.02 * (high - low), (least - (high - low)) / 2);
    canvas->y_step = round_step(high - low + 2 * padding, 7);
    canvas->y_min = floor((low - padding) / canvas->y_step) * canvas->y_step;
    canvas->y_max = ceil((high + padding) / canvas->y_step) * canvas->y_step;
    if (chart->y_ticks.step > 0) {
        canvas->y_step = chart->y_ticks.step;
        canvas->y_min = chart->y_ticks.low;
        canvas->y_max = chart->y_ticks.high;
    }
}

static double place_x(const struct chart *chart, double x)
{
    if (chart->log_x)
        return WIDTH * log(x / chart->x_min) / log(chart->x_max / chart->x_min);
    return WIDTH * (x - chart->x_min) / (chart->x_max - chart->x_min);
}

static double place_y(const struct canvas *canvas, double y)
{
    const double share = (canvas->y_max - y) / (canvas->y_max - canvas->y_min);
    return HEIGHT * fmin(2, fmax(-1, share));
}

/* Such as 0.02, 500, 20k or 1G. */
static void print_with_prefix(char *label, size_t size, double number)
{
    static const char *const prefixes[] = {"", "k", "M", "G", "T"};
    size_t thousands = 0;
    while (thousands + 1 < COUNT(prefixes) && number >= pow(1000, (double)thousands + 1))
        thousands++;
    snprintf(label, size, "%g%s", number / pow(1000, (double)thousands), prefixes[thousands]);
}

static void draw_x_tick(const struct canvas *canvas, double x, bool labelled)
{
    const struct chart *chart = canvas->chart;
    if (x < chart->x_min || x > chart->x_max)
        return;
    draw_rule(canvas->pen, place_x(chart, x), 0, 0, HEIGHT, labelled ? 0xd4d4d4 : 0xeeeeee);
    char label[32];
    if (chart->log_x)
        print_with_prefix(label, sizeof label, x);
    else
        snprintf(label, sizeof label, "%g", x + 0.0);
    if (labelled)
        draw_text(canvas->pen, place_x(chart, x), HEIGHT + 17, 0.5, label);
}

/* Labels 1, 2 and 5 of each decade where the widest of them has room, and else only 1. */
static void draw_log_ticks(const struct canvas *canvas)
{
    const struct chart *chart = canvas->chart;
    const int first = (int)floor(log10(chart->x_min));
    double widest = 0;
    for (int decade = first; decade <= log10(chart->x_max); decade++) {
        char label[32];
        print_with_prefix(label, sizeof label, pow(10, decade));
        widest = fmax(widest, text_width(canvas->pen, label));
    }
    const bool roomy = place_x(chart, 2 * chart->x_min) >= widest + LABEL_GAP;
    for (int decade = first; decade <= log10(chart->x_max); decade++) {
        for (int digit = 1; digit <= 9; digit++)
            draw_x_tick(canvas, digit * pow(10, decade),
                        digit == 1 || (roomy && (digit == 2 || digit == 5)));
    }
}

static const char *why_empty(const struct chart *chart)
{
    const bool silent = chart->series[0].count > 0 && isinf(chart->series[0].y[0]);
    return silent ? "silent" : "not measured";
}

static void draw_grid(const struct canvas *canvas)
{
    const struct chart *chart = canvas->chart;
    if (chart->log_x) {
        draw_log_ticks(canvas);
    } else {
        const double step = round_step(chart->x_max - chart->x_min, 10);
        for (int i = 0; i <= 11; i++)
            draw_x_tick(canvas, (floor(chart->x_min / step) + i) * step, true);
    }
    if (canvas->empty) {
        draw_text(canvas->pen, WIDTH / 2.0, HEIGHT / 2.0, 0.5, why_empty(chart));
        return;
    }
    for (long i = 0; i <= lround((canvas->y_max - canvas->y_min) / canvas->y_step); i++) {
        const double y = (round(canvas->y_min / canvas->y_step) + (double)i) * canvas->y_step;
        char label[32];
        snprintf(label, sizeof label, "%g", y + 0.0);
        draw_rule(canvas->pen, 0, place_y(canvas, y), WIDTH, 0, 0xd4d4d4);
        draw_text(canvas->pen, -7, place_y(canvas, y) + 4, 1, label);
    }
}

static void choose_stroke(cairo_t *pen, const struct series *series, size_t index)
{
    static const double dashes[] = {5, 5};
    set_colour(pen, colours[index]);
    cairo_set_line_width(pen, 1.6);
    cairo_set_line_join(pen, CAIRO_LINE_JOIN_ROUND);
    cairo_set_dash(pen, dashes, series->style == STYLE_DASHED ? 2 : 0, 0);
}

static void draw_series(const struct canvas *canvas, size_t index)
{
    const struct chart *chart = canvas->chart;
    const struct series *series = &chart->series[index];
    cairo_t *pen = canvas->pen;
    /* The bars of all series stand side by side, and together fill 85% of a third of an octave. */
    const double bar = 0.85 * place_x(chart, chart->x_min * cbrt(2)) / (double)chart->series_count;
    cairo_save(pen);
    cairo_rectangle(pen, 0, 0, WIDTH, HEIGHT);
    cairo_clip(pen);
    choose_stroke(pen, series, index);
    for (size_t i = 0; i < series->count; i++) {
        const double x = place_x(chart, series->x[i]);
        const double y = place_y(canvas, series->y[i]);
        if (isnan(series->y[i]))
            cairo_new_sub_path(pen);
        else if (series->style == STYLE_BARS)
            cairo_rectangle(pen, x + bar * ((double)index - (double)chart->series_count / 2), y,
                            bar, 2 * HEIGHT);
        else if (series->style == STYLE_DOTS)
            cairo_rectangle(pen, x - 1.2, y - 1.2, 2.4, 2.4);
        else
            cairo_line_to(pen, x, y);
    }
    (series->style == STYLE_BARS || series->style == STYLE_DOTS ? cairo_fill : cairo_stroke)(pen);
    cairo_restore(pen);
}

/* Above the axes and to the right, where it covers no data. */
static void draw_legend(const struct canvas *canvas)
{
    cairo_t *pen = canvas->pen;
    double x = WIDTH;
    for (size_t i = canvas->chart->series_count; i-- > 0;) {
        const struct series *series = &canvas->chart->series[i];
        x -= draw_text(pen, x, -9, 1, series->label) + 5;
        cairo_save(pen);
        choose_stroke(pen, series, i);
        cairo_set_line_width(pen, series->style == STYLE_BARS ? 8 : 2);
        cairo_move_to(pen, x, -13);
        cairo_rel_line_to(pen, -16, 0);
        cairo_stroke(pen);
        cairo_restore(pen);
        x -= 30;
    }
}

static void set_font(cairo_t *pen, double size, cairo_font_weight_t weight)
{
    cairo_select_font_face(pen, "sans-serif", CAIRO_FONT_SLANT_NORMAL, weight);
    cairo_set_font_size(pen, size);
}

static void draw_chart(cairo_t *pen, const struct chart *chart)
{
    struct canvas canvas = {.pen = pen, .chart = chart};
    fit_y_axis(&canvas);
    set_font(pen, 13, CAIRO_FONT_WEIGHT_BOLD);
    draw_text(pen, 0, -9, 0, chart->title);
    set_font(pen, 12, CAIRO_FONT_WEIGHT_NORMAL);
    cairo_set_line_width(pen, 1);
    draw_grid(&canvas);
    for (size_t i = 0; i < chart->series_count; i++)
        draw_series(&canvas, i);
    set_colour(pen, 0x444444);
    cairo_rectangle(pen, 0.5, 0.5, WIDTH, HEIGHT);
    cairo_stroke(pen);
    draw_legend(&canvas);
    draw_text(pen, WIDTH / 2.0, HEIGHT + 37, 0.5, chart->x_label);
    cairo_rotate(pen, -M_PI_2);
    draw_text(pen, -HEIGHT / 2.0, 20 - LEFT, 0.5, chart->y_label);
}

/* Takes whole characters out of the middle until it fits, since both ends tell something. */
static void draw_heading(cairo_t *pen, const char *heading)
{
    char whole[MOST_HEADING_BYTES];
    char shown[sizeof whole + sizeof "\u2026"];
    utf8_printable(whole, sizeof whole, heading);
    set_font(pen, 16, CAIRO_FONT_WEIGHT_BOLD);
    const size_t length = strlen(whole);
    snprintf(shown, sizeof shown, "%s", whole);
    for (size_t kept = length / 2; kept > 0 && text_width(pen, shown) > WIDTH; kept--) {
        size_t head = kept;
        size_t tail = length - kept;
        while (utf8_character_size(whole + head) == 0)
            head--;
        while (whole[tail] && utf8_character_size(whole + tail) == 0)
            tail++;
        snprintf(shown, sizeof shown, "%.*s\u2026%s", (int)head, whole, whole + tail);
    }
    draw_text(pen, LEFT, 28, 0, shown);
}

static void draw_page(cairo_t *pen, const char *heading, const struct chart *charts, size_t count)
{
    set_colour(pen, 0xffffff);
    cairo_paint(pen);
    draw_heading(pen, heading);
    for (size_t i = 0; i < count; i++) {
        cairo_save(pen);
        cairo_translate(pen, LEFT, HEADING_HEIGHT + ABOVE + (double)i * CHART_HEIGHT);
        draw_chart(pen, &charts[i]);
        cairo_restore(pen);
    }
}

static cairo_status_t write_bytes(void *output, const unsigned char *bytes, unsigned count)
{
    return output_write(output, bytes, count) ? CAIRO_STATUS_SUCCESS : CAIRO_STATUS_WRITE_ERROR;
}

bool plot_check_path(const char *path, struct error *error)
{
    return words_find(type_names, path_extension(path)) >= 0 ||
           FAIL(error, ERROR_INVALID, "--plot: expected a .png, .svg or .pdf file, not \"%s\"",
                path);
}

bool plot_write(const char *path, const char *heading, const struct chart *charts, size_t count,
                struct error *error)
{
    struct output output;
    if (!plot_check_path(path, error) || !output_begin(&output, path, error))
        return false;
    const enum file_type type = (enum file_type)words_find(type_names, path_extension(path));
    const int height = HEADING_HEIGHT + (int)count * CHART_HEIGHT;
    cairo_surface_t *surface =
        type == TYPE_PNG
            ? cairo_image_surface_create(CAIRO_FORMAT_RGB24, PAGE_WIDTH, height)
            : (type == TYPE_SVG
                   ? cairo_svg_surface_create_for_stream
                   : cairo_pdf_surface_create_for_stream)(write_bytes, &output, PAGE_WIDTH, height);
    cairo_t *pen = cairo_create(surface);
    draw_page(pen, heading, charts, count);
    cairo_status_t status = cairo_status(pen);
    cairo_destroy(pen);
    if (status == CAIRO_STATUS_SUCCESS && type == TYPE_PNG)
        status = cairo_surface_write_to_png_stream(surface, write_bytes, &output);
    cairo_surface_finish(surface);
    if (status == CAIRO_STATUS_SUCCESS)
        status = cairo_surface_status(surface);
    cairo_surface_destroy(surface);
    const bool drawn =
        status == CAIRO_STATUS_SUCCESS ||
        FAIL(error, ERROR_FAILED, "cannot draw %s: %s", path, cairo_status_to_string(status));
    return output_end(&output, drawn, error);
}
