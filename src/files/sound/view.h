/* A range of a file's bytes, read at any offset. A header can be mended in it, and not on disk. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum byte_order { LITTLE_END, BIG_END };

/* A number in a header. */
struct number_field {
    uint64_t at;
    unsigned bytes; /* up to 8 */
    enum byte_order order;
};

struct view {
    int fd;
    uint64_t start;
    uint64_t length;
    uint64_t position; /* for view_take and view_seek */
    size_t mend_count;
    struct mend {
        struct number_field field;
        uint64_t value;
    } mends[2];
};

/* As much of that range as there is, without the mends. */
struct view view_part(const struct view *view, uint64_t at, uint64_t length);

/* Returns the count of bytes read, and zeroes the rest. */
size_t view_read(const struct view *view, uint64_t at, void *bytes, size_t count);
uint64_t view_number(const struct view *view, struct number_field field);

/* Whether `magic`, of up to 32 bytes, stands at `at`. */
bool view_has(const struct view *view, uint64_t at, const char *magic);

/* From now on the field reads as `value`. */
void view_mend(struct view *view, struct number_field field, uint64_t value);

/* Like read() and lseek(), for a decoder's callbacks. */
size_t view_take(struct view *view, void *bytes, size_t count);
int64_t view_seek(struct view *view, int64_t offset, int whence);

uint64_t number_from_bytes(const void *bytes, unsigned count, enum byte_order order);
void number_to_bytes(uint64_t number, void *bytes, unsigned count, enum byte_order order);
