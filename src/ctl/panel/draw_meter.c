#include "ctl/panel/draw_meter.h"

#include "ctl/gauge.h"

/* A long list of outputs gives way to this many rows of the meter, down to its own fewest. */
enum { AMPLE_ROWS = 9, FEWEST_SPARED_ROWS = 4 };

static const double stale_seconds = 3;

static void copy_canvas(const struct canvas *canvas, struct area place)
{
    static const enum ink inks[] = {[SHADE_PLAIN] = INK_PLAIN,
                                    [SHADE_STRONG] = INK_STRONG,
                                    [SHADE_HOT] = INK_LIVE,
                                    [SHADE_CAUTION_BADGE] = INK_CAUTION_BADGE,
                                    [SHADE_ALARM_BADGE] = INK_LIVE_BADGE};
    struct text run = {0};
    enum shade shade = SHADE_PLAIN;
    for (int row = 0; row < canvas->rows_used; row++) {
        struct area line = area_take_top(&place, 1);
        for (int column = 0; canvas_next_run(canvas, row, &column, &shade, &run);)
            pen_write(&line, inks[shade], "%s", text_string(&run));
    }
    text_free(&run);
}

static int larger(int a, int b)
{
    return a > b ? a : b;
}

void draw_meter(const struct scene *scene, double now, int spared_rows, struct area *area)
{
    struct reading reading;
    if (!reading_from_fields(&reading, scene->meter, scene->metered_input))
        return;
    if (scene->contact != CONTACT_GOOD || now > scene->metered_at + stale_seconds)
        reading_forget_levels(&reading);
    const int most_rows = area->rows - FEWEST_SPARED_ROWS;
    const int rows =
        larger(larger(area->rows - spared_rows, most_rows < AMPLE_ROWS ? most_rows : AMPLE_ROWS),
               gauge_heading_rows(&reading, area->columns));
    const struct area place = area_take_bottom(area, rows);
    struct canvas canvas;
    canvas_init(&canvas, place.rows, place.columns);
    gauge_draw(&canvas, &reading);
    copy_canvas(&canvas, place);
}
