#include "ctl/panel/pen.h"

#include "base/memory.h"
#include "base/paths.h"
#include "base/utf8.h"

#include <curses.h>
#include <langinfo.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <wchar.h>

enum { PAIR_NONE, PAIR_RED, PAIR_YELLOW };

/* More than any row shows. */
enum { MOST_ROW_BYTES = 4096 };

static const struct {
    attr_t attributes;
    short pair;
} inks[] = {
    [INK_PLAIN] = {A_NORMAL, PAIR_NONE},     [INK_STRONG] = {A_BOLD, PAIR_NONE},
    [INK_LIVE] = {A_BOLD, PAIR_RED},         [INK_LIVE_BADGE] = {A_BOLD | A_REVERSE, PAIR_RED},
    [INK_CAUTION] = {A_NORMAL, PAIR_YELLOW}, [INK_CAUTION_BADGE] = {A_REVERSE, PAIR_YELLOW},
};

static bool coloured;

void pen_mix_inks(void)
{
    coloured = !environment("NO_COLOR") && has_colors() && start_color() == OK &&
               use_default_colors() == OK && init_pair(PAIR_RED, COLOR_RED, -1) == OK &&
               init_pair(PAIR_YELLOW, COLOR_YELLOW, -1) == OK;
}

static bool takes_utf8(void)
{
    return strcmp(nl_langinfo(CODESET), "UTF-8") == 0;
}

const char *pen_symbol(const char *fancy, const char *plain)
{
    return takes_utf8() ? fancy : plain;
}

/* These have no width, but would reorder the rest of the row. */
static bool turns_direction(wchar_t character)
{
    return character == 0x61c || character == 0x200e || character == 0x200f ||
           (character >= 0x202a && character <= 0x202e) ||
           (character >= 0x2066 && character <= 0x2069);
}

/* With a ? for each character that the terminal cannot show as such. For the caller to free. */
static wchar_t *widen(const char *text)
{
    wchar_t *wide = memory_new(strlen(text) + 1, sizeof *wide);
    for (wchar_t *out = wide; *text; out++) {
        const size_t size = size_max(1, utf8_character_size(text));
        const bool known = (takes_utf8() || (unsigned char)*text < 0x80) &&
                           mbrtowc(out, text, size, &(mbstate_t){0}) == size;
        if (!known || wcwidth(*out) < 0 || turns_direction(*out))
            *out = L'?';
        text += size;
    }
    return wide;
}

int pen_width(const char *text)
{
    wchar_t *wide = widen(text);
    const int width = wcswidth(wide, wcslen(wide));
    free(wide);
    return width;
}

static size_t count_fitting(const wchar_t *text, int columns)
{
    size_t count = 0;
    while (text[count] && (columns -= wcwidth(text[count])) >= 0)
        count++;
    return count;
}

static void put(struct area *area, enum ink ink, const wchar_t *text, size_t count)
{
    if (area->rows <= 0 || area->columns <= 0)
        return;
    const bool cut = count_fitting(text, area->columns) < count;
    count = cut ? count_fitting(text, area->columns - 1) : count;
    attr_set(inks[ink].attributes, coloured ? inks[ink].pair : PAIR_NONE, NULL);
    move(area->top, area->left);
    if (count > 0)
        addnwstr(text, (int)count);
    if (cut)
        addstr(pen_symbol("…", "~"));
    area_take_left(area, cut ? area->columns : wcswidth(text, count));
}

void pen_write(struct area *area, enum ink ink, const char *format, ...)
{
    char text[MOST_ROW_BYTES];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    wchar_t *wide = widen(text);
    put(area, ink, wide, wcslen(wide));
    free(wide);
}

static size_t count_in_row(const wchar_t *text, int columns)
{
    const size_t fitting = count_fitting(text, columns);
    size_t count = fitting;
    while (count > 0 && text[count] && text[count] != L' ')
        count--;
    return count > 0 ? count : size_max(fitting, 1);
}

void pen_wrap(struct area area, enum ink ink, const char *text)
{
    wchar_t *wide = widen(text);
    for (const wchar_t *rest = wide; *rest && area.rows > 0; rest += wcsspn(rest, L" ")) {
        const size_t count = area.rows > 1 ? count_in_row(rest, area.columns) : wcslen(rest);
        struct area row = area_take_top(&area, 1);
        put(&row, ink, rest, count);
        rest += count;
    }
    free(wide);
}

int pen_rows_to_wrap(int columns, const char *text)
{
    wchar_t *wide = widen(text);
    int rows = 0;
    for (const wchar_t *rest = wide; *rest; rest += wcsspn(rest, L" "), rows++)
        rest += count_in_row(rest, columns);
    free(wide);
    return rows;
}

struct area area_of_screen(void)
{
    return (struct area){0, 0, LINES, COLS};
}

static int within(int wanted, int room)
{
    return wanted < 0 ? 0 : wanted < room ? wanted : room;
}

struct area area_take_top(struct area *area, int rows)
{
    const struct area part = {area->top, area->left, within(rows, area->rows), area->columns};
    area->top += part.rows;
    area->rows -= part.rows;
    return part;
}

struct area area_take_bottom(struct area *area, int rows)
{
    rows = within(rows, area->rows);
    area->rows -= rows;
    return (struct area){area->top + area->rows, area->left, rows, area->columns};
}

struct area area_take_left(struct area *area, int columns)
{
    const struct area part = {area->top, area->left, area->rows, within(columns, area->columns)};
    area->left += part.columns;
    area->columns -= part.columns;
    return part;
}
