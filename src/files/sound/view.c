#include "files/sound/view.h"

#include "base/memory.h"

#include <assert.h>
#include <string.h>
#include <unistd.h>

uint64_t number_from_bytes(const void *bytes, unsigned count, enum byte_order order)
{
    uint64_t number = 0;
    for (unsigned i = 0; i < count; i++)
        number = number << 8 | ((const uint8_t *)bytes)[order == BIG_END ? i : count - 1 - i];
    return number;
}

void number_to_bytes(uint64_t number, void *bytes, unsigned count, enum byte_order order)
{
    for (unsigned i = 0; i < count; i++)
        ((uint8_t *)bytes)[order == BIG_END ? count - 1 - i : i] = (uint8_t)(number >> 8 * i);
}

static uint64_t clamp_count(const struct view *view, uint64_t at, uint64_t count)
{
    const uint64_t left = at < view->length ? view->length - at : 0;
    return count < left ? count : left;
}

struct view view_part(const struct view *view, uint64_t at, uint64_t length)
{
    return (struct view){view->fd, view->start + at, .length = clamp_count(view, at, length)};
}

size_t view_read(const struct view *view, uint64_t at, void *bytes, size_t count)
{
    const size_t wanted = (size_t)clamp_count(view, at, count);
    size_t done = 0;
    while (done < wanted) {
        const ssize_t got =
            pread(view->fd, (char *)bytes + done, wanted - done, (off_t)(view->start + at + done));
        if (got <= 0)
            break;
        done += (size_t)got;
    }
    memset((char *)bytes + done, 0, count - done);
    for (const struct mend *mend = view->mends; mend < view->mends + view->mend_count; mend++) {
        uint8_t value[8] = {0};
        number_to_bytes(mend->value, value, mend->field.bytes, mend->field.order);
        for (unsigned i = 0; i < mend->field.bytes; i++) {
            if (mend->field.at + i >= at && mend->field.at + i - at < done)
                ((uint8_t *)bytes)[mend->field.at + i - at] = value[i];
        }
    }
    return done;
}

uint64_t view_number(const struct view *view, struct number_field field)
{
    uint8_t bytes[8];
    view_read(view, field.at, bytes, field.bytes);
    return number_from_bytes(bytes, field.bytes, field.order);
}

bool view_has(const struct view *view, uint64_t at, const char *magic)
{
    char bytes[32];
    const size_t count = strlen(magic);
    assert(count <= sizeof bytes);
    return view_read(view, at, bytes, count) == count && memcmp(bytes, magic, count) == 0;
}

void view_mend(struct view *view, struct number_field field, uint64_t value)
{
    assert(view->mend_count < COUNT(view->mends));
    view->mends[view->mend_count++] = (struct mend){field, value};
}

size_t view_take(struct view *view, void *bytes, size_t count)
{
    const size_t got = view_read(view, view->position, bytes, count);
    view->position += got;
    return got;
}

int64_t view_seek(struct view *view, int64_t offset, int whence)
{
    const uint64_t origin = whence == SEEK_SET   ? 0
                            : whence == SEEK_CUR ? view->position
                                                 : view->length;
    const uint64_t target = origin + (uint64_t)offset;
    if (target > INT64_MAX)
        return -1;
    view->position = target;
    return (int64_t)target;
}
