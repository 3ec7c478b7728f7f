#include "settings/texts.h"

#include "base/memory.h"
#include "design/spec.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

struct texts {
    _Atomic size_t references;
    char *items[MAX_CHANNELS]; /* NULL for an empty one */
};

const char *texts_at(const struct texts *texts, size_t index)
{
    return texts && texts->items[index] ? texts->items[index] : "";
}

void texts_put(struct texts **texts, size_t index, const char *text)
{
    if (strcmp(texts_at(*texts, index), text) == 0)
        return;
    struct texts *changed = memory_new(1, sizeof *changed);
    changed->references = 1;
    for (size_t i = 0; i < MAX_CHANNELS; i++) {
        const char *item = i == index ? text : texts_at(*texts, i);
        changed->items[i] = *item ? string_copy(item) : NULL;
    }
    texts_release(*texts);
    *texts = changed;
}

void texts_retain(struct texts *texts)
{
    if (texts)
        texts->references++;
}

void texts_release(struct texts *texts)
{
    if (!texts || --texts->references > 0)
        return;
    for (size_t i = 0; i < MAX_CHANNELS; i++)
        free(texts->items[i]);
    free(texts);
}
