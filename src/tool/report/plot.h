/* Charts, stacked on one page of PNG, SVG or PDF. */
#pragma once

#include "base/error.h"

#include <stddef.h>

enum { MAX_SERIES = 8, MAX_PLOT_POINTS = 2048 };

enum style { STYLE_LINE, STYLE_DASHED, STYLE_BARS, STYLE_DOTS };

/* A point whose y is NaN is left out. */
struct series {
    char label[48];
    enum style style;
    size_t count;
    double x[MAX_PLOT_POINTS];
    double y[MAX_PLOT_POINTS];
};

struct ticks {
    double low;
    double high;
    double step;
};

struct chart {
    const char *title;
    const char *x_label;
    const char *y_label;
    bool log_x;
    double x_min;
    double x_max;
    double y_least_span; /* the y axis fits the data within these */
    double y_most_span;
    struct ticks y_ticks; /* unless these are given */
    size_t series_count;
    struct series series[MAX_SERIES];
};

void chart_over_frequency(struct chart *chart, const char *title, const char *y_label,
                          double low_hz, double high_hz, double least_span);
struct series *chart_add_series(struct chart *chart, enum style style, const char *format, ...)
    PRINTF_LIKE(3, 4);
void series_add(struct series *series, double x, double y);

bool plot_check_path(const char *path, struct error *error);
bool plot_write(const char *path, const char *heading, const struct chart *charts, size_t count,
                struct error *error);
