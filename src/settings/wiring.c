#include "settings/wiring.h"

#include "base/memory.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

const char *wire_setting(size_t output, char name[WIRE_NAME_BYTES])
{
    snprintf(name, WIRE_NAME_BYTES, "%s.%zu", output < FIRST_INPUT ? "connect" : "source",
             output % FIRST_INPUT + 1);
    return name;
}

size_t wiring_find(const struct wiring *wiring, size_t output, const char *port)
{
    size_t i = 0;
    while (i < wiring->count &&
           (wiring->wires[i].output != output || strcmp(wiring->wires[i].port, port) != 0))
        i++;
    return i;
}

void wiring_add(struct wiring *wiring, size_t output, const char *port)
{
    if (wiring_find(wiring, output, port) < wiring->count)
        return;
    wiring->wires = memory_resize(wiring->wires, wiring->count + 1, sizeof *wiring->wires);
    wiring->wires[wiring->count++] = (struct wire){output, string_copy(port)};
}

bool wiring_equal(const struct wiring *a, const struct wiring *b)
{
    bool equal = a->count == b->count;
    for (size_t i = 0; equal && i < a->count; i++)
        equal = a->wires[i].output == b->wires[i].output &&
                strcmp(a->wires[i].port, b->wires[i].port) == 0;
    return equal;
}

void wiring_remove(struct wiring *wiring, size_t output, const char *port)
{
    size_t kept = 0;
    for (size_t i = 0; i < wiring->count; i++) {
        const struct wire wire = wiring->wires[i];
        if (wire.output == output && (!port || strcmp(wire.port, port) == 0))
            free(wire.port);
        else
            wiring->wires[kept++] = wire;
    }
    wiring->count = kept;
}

struct wiring wiring_copy(const struct wiring *wiring)
{
    const struct wiring copy = {wiring->count, memory_new(wiring->count, sizeof *copy.wires)};
    for (size_t i = 0; i < copy.count; i++)
        copy.wires[i] = (struct wire){wiring->wires[i].output, string_copy(wiring->wires[i].port)};
    return copy;
}

void wiring_free(struct wiring *wiring)
{
    for (size_t i = 0; i < wiring->count; i++)
        free(wiring->wires[i].port);
    free(wiring->wires);
    *wiring = (struct wiring){0};
}
