#include "ctl/canvas.h"

#include "base/memory.h"
#include "base/utf8.h"

#include <langinfo.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void canvas_init(struct canvas *canvas, int rows, int columns)
{
    *canvas = (struct canvas){.rows = rows < CANVAS_ROWS ? rows : CANVAS_ROWS,
                              .columns = columns < CANVAS_COLUMNS ? columns : CANVAS_COLUMNS,
                              .utf8 = strcmp(nl_langinfo(CODESET), "UTF-8") == 0};
}

void canvas_write(struct canvas *canvas, int row, int column, enum shade shade, const char *format,
                  ...)
{
    char text[4 * CANVAS_COLUMNS];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    if (row >= canvas->rows)
        return;
    canvas->rows_used = row < canvas->rows_used ? canvas->rows_used : row + 1;
    for (const char *rest = text; *rest && column < canvas->columns; column++) {
        struct cell *cell = &canvas->cells[row][column];
        const size_t size = size_max(1, utf8_character_size(rest));
        *cell = (struct cell){.shade = shade};
        memcpy(cell->character, rest, size_min(size, sizeof cell->character - 1));
        rest += size;
    }
}

bool canvas_next_run(const struct canvas *canvas, int row, int *column, enum shade *shade,
                     struct text *text)
{
    const struct cell *cells = canvas->cells[row];
    int end = canvas->columns;
    while (end > *column && !*cells[end - 1].character)
        end--;
    if (*column >= end)
        return false;
    text_truncate(text, 0);
    for (*shade = cells[*column].shade; *column < end && cells[*column].shade == *shade; ++*column)
        text_add(text, *cells[*column].character ? cells[*column].character : " ");
    return true;
}
