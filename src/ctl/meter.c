#include "ctl/meter.h"

#include "base/clock.h"
#include "base/memory.h"
#include "base/paths.h"
#include "client/fields.h"
#include "ctl/gauge.h"
#include "ctl/show.h"
#include "ctl/terminal.h"
#include "settings/settings.h"

#include <limits.h>
#include <locale.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

enum { USUAL_ROWS = 24 };

static const double frame_seconds = 0.1;
static const double stale_seconds = 1;

struct readings {
    size_t count;
    struct reading items[MAX_INPUTS];
};

static void collect(struct readings *readings, const json_t *fields)
{
    readings->count = 0;
    for (size_t input = 1; input <= MAX_INPUTS; input++)
        readings->count += reading_from_fields(&readings->items[readings->count], fields, input);
}

static int terminal_rows(void)
{
    struct winsize size;
    return ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_row > 0 ? size.ws_row
                                                                           : USUAL_ROWS;
}

/* Less the last, from which some terminals wrap at once. */
static int usable_columns(void)
{
    return (int)terminal_columns() - 1;
}

static void print_canvas(const struct canvas *canvas, const char *line_end)
{
    static const char *const codes[] = {[SHADE_PLAIN] = "",
                                        [SHADE_STRONG] = "\033[1m",
                                        [SHADE_HOT] = "\033[1;31m",
                                        [SHADE_CAUTION_BADGE] = "\033[7;33m",
                                        [SHADE_ALARM_BADGE] = "\033[1;7;31m"};
    const bool shaded = *terminal_normal() != '\0';
    struct text run = {0};
    enum shade shade = SHADE_PLAIN;
    for (int row = 0; row < canvas->rows_used; row++) {
        for (int column = 0; canvas_next_run(canvas, row, &column, &shade, &run);)
            printf("%s%s%s", shaded ? codes[shade] : "", text_string(&run),
                   shade == SHADE_PLAIN ? "" : terminal_normal());
        fputs(line_end, stdout);
    }
    text_free(&run);
}

/* They share `rows` evenly, but each has its whole heading. Returns how many fit `most_rows`. */
static size_t print_readings(const struct readings *readings, int rows, int most_rows,
                             const char *line_end)
{
    int spare = rows;
    for (size_t i = 0; i < readings->count; i++)
        spare -= gauge_heading_rows(&readings->items[i], usable_columns());
    for (size_t i = 0; i < readings->count; i++) {
        struct canvas canvas;
        const int heading = gauge_heading_rows(&readings->items[i], usable_columns());
        canvas_init(&canvas, heading + (spare > 0 ? spare / (int)readings->count : 0),
                    usable_columns());
        gauge_draw(&canvas, &readings->items[i]);
        if ((most_rows -= canvas.rows_used) < 0)
            return i;
        print_canvas(&canvas, line_end);
    }
    return readings->count;
}

static bool print_meter(const char *lines)
{
    struct readings readings;
    json_t *fields = fields_parse(lines, true);
    const char *note = fields_string(fields, "note");
    const int note_rows = *note ? 1 + (int)((strlen(note) + 5) / terminal_columns()) : 0;
    setlocale(LC_CTYPE, "");
    collect(&readings, fields);
    /* The command and the next prompt stay on the screen. */
    print_readings(&readings, terminal_rows() - 2 - note_rows, INT_MAX, "\n");
    if (*note && readings.count > 0) {
        terminal_printf("note: %s", note);
        putchar('\n');
    }
    json_decref(fields);
    return readings.count > 0;
}

bool meter_can_stay(void)
{
    const char *kind = environment("TERM");
    return kind && strcmp(kind, "dumb") != 0;
}

static void print_hidden(const struct readings *readings, size_t shown, const char *line_end)
{
    struct canvas canvas;
    bool clipped = false;
    bool lost = false;
    for (size_t i = shown; i < readings->count; i++) {
        clipped |= readings->items[i].clipped_samples > 0;
        lost |= readings->items[i].lost_blocks > 0;
    }
    canvas_init(&canvas, 1, usable_columns());
    canvas_write(&canvas, 0, 0, SHADE_PLAIN, "%2zu more inputs", readings->count - shown);
    canvas_write(&canvas, 0, 15, SHADE_ALARM_BADGE, "%s%s", clipped ? " CLIPPED " : "",
                 lost ? " LOST " : "");
    print_canvas(&canvas, line_end);
}

static void print_frame(const json_t *fields, bool stale, const char *change)
{
    static const char line_end[] = "\033[K\n";
    const int rows = terminal_rows() - 3; /* for hidden inputs, the change and the cursor */
    struct readings readings;
    collect(&readings, fields);
    for (size_t i = 0; stale && i < readings.count; i++)
        reading_forget_levels(&readings.items[i]);
    fputs("\033[H", stdout);
    const size_t shown = print_readings(&readings, rows, rows, line_end);
    if (shown < readings.count)
        print_hidden(&readings, shown, line_end);
    char *footer = string_printf("%s%s", *change ? "latest change: " : "", change);
    for (char *byte = footer; *byte; byte++) { /* so that its length is its width */
        if (*byte < ' ' || *byte > '~')
            *byte = '?';
    }
    printf("%.*s%s\033[J", usable_columns(), footer, line_end);
    free(footer);
    fflush(stdout);
}

/* Whether the event is one of those that come ten times a second. */
static bool is_reading(const char *event)
{
    char name[64];
    snprintf(name, sizeof name, "%.*s", (int)strcspn(event, "+="), event);
    return strchr(name, '.') && !setting_find(name);
}

int meter_stay(struct connection *connection)
{
    json_t *fields = json_object();
    struct text line = {0};
    struct text change = {0};
    double heard_at = clock_seconds();
    double frame_at = heard_at + frame_seconds;
    enum arrival arrival = ARRIVAL_LINE;
    setlocale(LC_CTYPE, "");
    for (int row = terminal_rows(); row > 1; row--) /* what the screen held scrolls away */
        putchar('\n');
    /* A frame is drawn only when no line waits, so a slow terminal gets the newest. */
    while (!ferror(stdout) && arrival != ARRIVAL_CLOSED) {
        arrival = connection_read_line(connection, frame_at - clock_seconds(), &line);
        const double now = clock_seconds();
        if (arrival != ARRIVAL_LINE) {
            print_frame(fields, arrival == ARRIVAL_CLOSED || now > heard_at + stale_seconds,
                        text_string(&change));
            frame_at = clock_seconds() + frame_seconds;
        } else if (string_starts(line.data, "event ")) {
            const char *event = line.data + strlen("event ");
            if (is_reading(event)) {
                fields_add_line(fields, event, true);
                heard_at = now;
            } else {
                text_truncate(&change, 0);
                text_add(&change, event);
            }
        }
    }
    json_decref(fields);
    text_free(&line);
    text_free(&change);
    if (arrival != ARRIVAL_CLOSED)
        return EXIT_REFUSED;
    show_error("failed", "hissd closed the connection", false);
    return EXIT_UNREACHABLE;
}

void meter_announce(const struct words *request)
{
    if (!words_equal(request->items[0], "calibrate"))
        return;
    terminal_printf("Listening to input %s; keep the calibrator on.", request->items[1]);
    putchar('\n');
    fflush(stdout);
}

static void print_calibration(const char *lines)
{
    json_t *fields = fields_parse(lines, true);
    for (size_t input = 1; input <= MAX_INPUTS; input++) {
        char name[32];
        snprintf(name, sizeof name, "full-scale.%zu", input);
        if (json_object_get(fields, name))
            printf("%sCALIBRATED%s  input %zu now reads in dB SPL; full scale is %g dB SPL\n",
                   terminal_bold(), terminal_normal(), input, fields_number(fields, name));
    }
    json_decref(fields);
    show_warnings(lines);
}

bool meter_print_reply(const struct words *request, const char *lines)
{
    const bool meter = words_equal(request->items[0], "meter");
    if (words_equal(request->items[0], "calibrate"))
        print_calibration(lines);
    else if (meter && request->count > 1 && words_equal(request->items[1], "reset"))
        puts("the totals of all inputs start anew");
    else
        return meter && print_meter(lines);
    return true;
}
