#include "ctl/digits.h"

#include <string.h>

enum { DOT_ROWS = 5, DOT_COLUMNS = 3 };

static const char characters[] = "0123456789-.";
static const char *const font[DOT_ROWS] = {
    "###   # ### ### # # ### ### ### ### ###        ",
    "# #   #   #   # # # #   #     # # # # #        ",
    "# #   # ### ### ### ### ###   # ### ### ###    ",
    "# #   # #     #   #   # # #   # # #   #        ",
    "###   # ### ###   # ### ###   # ### ###     #  ",
};

static bool has_dot(char character, int row, int column)
{
    const ptrdiff_t index = strchr(characters, character) - characters;
    return row >= 0 && row < DOT_ROWS && font[row][(DOT_COLUMNS + 1) * index + column] == '#';
}

/* A large dot takes two cells. Small ones share a cell, or without UTF-8 become seven segments. */
static const char *cell_of(char character, int row, int column, enum digits_size size, bool utf8)
{
    static const char *const halves[2][2] = {{NULL, "▄"}, {"▀", "█"}};
    if (size == DIGITS_LARGE)
        return !has_dot(character, row, column / 2) ? NULL : utf8 ? "█" : "#";
    const bool upper = has_dot(character, 2 * row - 1, column);
    const bool lower = has_dot(character, 2 * row, column);
    if (utf8)
        return halves[upper][lower];
    if (column == 1 || character == '.')
        return !lower ? NULL : character == '.' ? "." : "_";
    return upper ? "|" : NULL;
}

static int columns_of(char character, enum digits_size size)
{
    return (character == '.' ? 1 : DOT_COLUMNS) * (size == DIGITS_LARGE ? 2 : 1);
}

int digits_columns(const char *number, enum digits_size size)
{
    int columns = -1;
    for (; *number; number++)
        columns += columns_of(*number, size) + 1;
    return columns;
}

void digits_draw(struct canvas *canvas, int top, const char *number, enum digits_size size,
                 enum shade shade)
{
    for (int left = 0; *number; left += columns_of(*number++, size) + 1) {
        for (int row = 0; row < (int)size; row++) {
            for (int column = 0; column < columns_of(*number, size); column++) {
                const char *cell = cell_of(*number, row, column, size, canvas->utf8);
                if (cell)
                    canvas_write(canvas, top + row, left + column, shade, "%s", cell);
            }
        }
    }
}
